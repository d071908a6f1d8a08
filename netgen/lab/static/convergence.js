// The plot of a value, its bounds and the true value against the grid step.

import { $, fill, svg } from "./dom.js";
import { curve, frame, levelLine, linearScale, tickLabel, valueAxis, valueScale } from "./plot.js";
import { state, update } from "./state.js";
import { stops } from "./study.js";

const CAPTION = "grid step, from coarse to fine";
const LEAST_LABEL_GAP = 44;

export function plotConvergence(label) {
  if (!label) return fill($("convergence"), frame(CAPTION));

  const { answer, study } = state;
  const own = answer.quantities[label];
  const isUndoubled = answer.network.undoubled && answer.has_doubled_edges;
  const isChanged = answer.scene?.changed.length > 0;
  const steps = [...new Set([...stops(), answer.step])].sort((first, second) => second - first);
  const series = (network, pick) =>
    steps.flatMap((step) => {
      const isOwn = step === answer.step && !isChanged && isUndoubled === (network === "undoubled");
      const found = study.rungs.get(step)?.[network]?.[label] ?? (isOwn ? own : null);
      return found && pick(found) ? [[step, pick(found).value]] : [];
    });
  const curves = {
    upper: series("doubled", (found) => found.upper),
    lower: series("doubled", (found) => found.lower),
    network: series("doubled", (found) => found),
    undoubled: isUndoubled ? series("undoubled", (found) => found) : [],
  };
  const truth = study.truth?.quantities?.[label];
  const values = [
    ...Object.values(curves)
      .flat()
      .map(([, value]) => value),
    truth?.value,
    own.value,
    own.exact?.value,
  ];
  const [x, y] = [stepScale(steps), valueScale(values)];
  const placed = (points) => points.map(([step, value]) => [x(step), y(value)]);
  const marker =
    (r) =>
    ([step, value]) =>
      svg("circle", { cx: x(step), cy: y(value), r, click: () => update({ step }) });

  fill(
    $("convergence"),
    frame(CAPTION),
    valueAxis(y, own.unit),
    stepAxis(x, steps),
    curve(placed([...curves.upper, ...curves.lower.toReversed()]), "band"),
    own.exact && levelLine(y(own.exact.value), "exact"),
    truth && levelLine(y(truth.value), "truth"),
    Object.entries(curves).map(
      ([name, points]) =>
        points.length > 0 &&
        svg(
          "g",
          { class: name },
          curve(placed(points)),
          points.map(marker(name === "lower" ? 4.5 : 3)),
        ),
    ),
    svg("g", { class: "present" }, marker(8)([answer.step, own.value])),
  );
}

function stepScale(steps) {
  const scale = linearScale(Math.log(steps[0]), Math.log(steps.at(-1)));
  return (step) => scale(Math.log(step));
}

function stepAxis(x, steps) {
  let last = -Infinity;
  return steps.map((step) => {
    if (x(step) - last < LEAST_LABEL_GAP) return null;
    last = x(step);
    return tickLabel(x(step), step);
  });
}
