// The plot of a value, its bounds and the true value against the grid step.

import { $, fill, svg } from "./dom.js";
import { multiples, prefixed, roundUp, tidy } from "./format.js";
import { span } from "./scene.js";
import { state, update } from "./state.js";
import { stops } from "./study.js";

const FRAME = { left: 52, right: 312, top: 22, bottom: 164 };
const INSET = 14;
const LEAST_LABEL_GAP = 44;

export function plotConvergence(label) {
  const { left, right, top, bottom } = FRAME;
  const frame = svg("rect", {
    class: "frame",
    x: left,
    y: top,
    width: right - left,
    height: bottom - top,
  });
  const caption = svg("text", { x: (left + right) / 2, y: 197 }, "grid step, from coarse to fine");
  if (!label) return fill($("convergence"), frame, caption);

  const { answer, study } = state;
  const own = answer.quantities[label];
  const isUndoubled = answer.network.undoubled && answer.has_doubled_edges;
  const steps = [...new Set([...stops(), answer.step])].sort((first, second) => second - first);
  const series = (network, pick) =>
    steps.flatMap((step) => {
      const isOwn = step === answer.step && isUndoubled === (network === "undoubled");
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
  ];
  const [x, y] = [stepScale(steps), valueScale(values)];
  const path = (points) => `M${points.map(([step, value]) => [x(step), y(value)]).join("L")}`;
  const marker =
    (r) =>
    ([step, value]) =>
      svg("circle", { cx: x(step), cy: y(value), r, click: () => update({ step }) });

  fill(
    $("convergence"),
    frame,
    valueAxis(y, own.unit),
    stepAxis(x, steps),
    caption,
    curves.upper.length > 0 &&
      svg("path", { class: "band", d: path([...curves.upper, ...curves.lower.toReversed()]) }),
    truth && svg("path", { class: "truth", d: `M${left} ${y(truth.value)}H${right}` }),
    Object.entries(curves).map(
      ([name, points]) =>
        points.length > 0 &&
        svg(
          "g",
          { class: name },
          svg("path", { d: path(points) }),
          points.map(marker(name === "lower" ? 4.5 : 3)),
        ),
    ),
    svg("g", { class: "present" }, marker(8)([answer.step, own.value])),
  );
}

function stepScale(steps) {
  const range = Math.log(steps[0] / steps.at(-1));
  const width = FRAME.right - FRAME.left - 2 * INSET;
  return (step) => FRAME.left + INSET + width * (range ? Math.log(steps[0] / step) / range : 0.5);
}

function valueScale(values) {
  const [least, most] = span(values);
  // Values that agree but for rounding lie on one level line.
  const size = Math.max(Math.abs(least), Math.abs(most)) || 1;
  const margin = most - least > 1e-5 * size ? 0.1 * (most - least) : 0.01 * size;
  const [low, high] = [least - margin, most + margin];
  const scale = (value) =>
    FRAME.bottom - ((value - low) / (high - low)) * (FRAME.bottom - FRAME.top);
  return Object.assign(scale, { low, high });
}

function valueAxis(y, unit) {
  const size = Math.max(Math.abs(y.low), Math.abs(y.high));
  const [scale, name] = prefixed(size, unit);
  const ticks = multiples(y.low, y.high, roundUp((y.high - y.low) / 5)).map((value) => [
    svg("path", { class: "rule", d: `M${FRAME.left} ${y(value)}H${FRAME.right}` }),
    svg("text", { class: "value", x: FRAME.left - 6, y: y(value) + 4 }, `${tidy(value / scale)}`),
  ]);
  return [ticks, svg("text", { class: "value", x: FRAME.left - 6, y: 12 }, name)];
}

function stepAxis(x, steps) {
  let last = -Infinity;
  return steps.map((step) => {
    if (x(step) - last < LEAST_LABEL_GAP) return null;
    last = x(step);
    return svg("text", { x: x(step), y: FRAME.bottom + 15 }, `${tidy(step, 3)}`);
  });
}
