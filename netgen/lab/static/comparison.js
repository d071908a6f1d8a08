// The plot of the network's value and the formula's against one parameter, and filling it in.

import { network } from "./answers.js";
import { $, fill, svg } from "./dom.js";
import {
  curve,
  frame,
  key,
  linearAxis,
  linearScale,
  tickLabel,
  valueAxis,
  valueScale,
} from "./plot.js";
import { indices } from "./scene.js";
import { ask } from "./server.js";
import { setParameter, stopsOf } from "./sliders.js";
import { follow, shownPlot, state, update } from "./state.js";

const REST_MS = 150;
const CURVE_POINTS = 49;

let subject = null;
let control = null;

const plottedSlider = () =>
  state.file.sliders?.find(({ name }) => shownPlot() === `parameter ${name}`);

/** The request for the network at one value of a parameter. */
function requestAt(name, value) {
  const { problem, ...rest } = network();
  const parameters = { ...problem.parameters, [name]: value };
  const step = state.file.drawing?.grid.expressions?.step ? null : rest.step;
  return { ...rest, step, problem: { ...problem, parameters } };
}

// Moving the plotted slider leaves the subject as it is, so the plot is worked out only once.
follow(() => {
  const slider = network() && plottedSlider();
  const key = JSON.stringify([
    state.file.id,
    slider && [slider.name, requestAt(slider.name, null)],
  ]);
  if (key !== subject) {
    control?.abort();
    [control, subject] = [null, key];
    state.comparison = { points: new Map(), curve: null, isDone: false };
  }
  if (slider && !control && state.answer && !state.isWaiting) {
    work(slider, (control = new AbortController()).signal);
  }
});

async function work(slider, signal) {
  const { name, stops, is_logarithmic } = slider;
  const add = (news) => update({ comparison: { ...state.comparison, ...news } });
  await new Promise((resume) => setTimeout(resume, REST_MS));
  if (signal.aborted) return;
  const [low, high] = [stops[0], stops.at(-1)];
  const values = indices(CURVE_POINTS)
    .map((index) => index / (CURVE_POINTS - 1))
    .map((share) => (is_logarithmic ? low * (high / low) ** share : low + (high - low) * share));
  // A value that the library refuses leaves a gap, and the slider shows the reason there.
  const tried = (job, request) => ask(job, request, signal).catch(() => null);
  const reply = state.answer?.formula && (await tried("formula", { ...network(), name, values }));
  if (signal.aborted) return;
  if (reply) add({ curve: values.map((value, index) => [value, reply.exact[index]]) });
  for (const value of stops) {
    const point = await tried("point", requestAt(name, value));
    if (signal.aborted) return;
    if (point) add({ points: new Map(state.comparison.points).set(value, point.quantities) });
  }
  add({ isDone: true });
}

export function plotComparison(label) {
  const slider = plottedSlider();
  if (!slider) return;
  const { answer, comparison } = state;
  const own = answer?.quantities[label];
  const known = [...comparison.points].filter(([, quantities]) => label in quantities);
  const sample = own ?? known[0]?.[1][label];
  if (!sample) return fill($("comparison"), frame(slider.name));

  const points = known.map(([value, quantities]) => [value, quantities[label].value]);
  const exact = (comparison.curve ?? []).map(([value, found]) => [value, found[sample.key]]);
  const stops = stopsOf(slider);
  const isLogarithmic = slider.is_logarithmic && stops[0] > 0;
  const warp = isLogarithmic ? Math.log10 : (value) => value;
  const x = linearScale(warp(stops[0]), warp(stops.at(-1)));
  const y = valueScale([...points, ...exact, [0, own?.value]].map(([, value]) => value));
  const place = ([value, found]) => [x(warp(value)), y(found)];
  const marker = (r) => (point) => {
    const [cx, cy] = place(point);
    return svg("circle", { cx, cy, r, click: () => setParameter(slider.name, point[0]) });
  };
  const hasFormula = exact.some(([, found]) => found !== undefined);
  const answered = answer?.network.problem.parameters?.[slider.name] ?? slider.value;
  fill(
    $("comparison"),
    frame(slider.name),
    valueAxis(y, sample.unit),
    isLogarithmic ? decadeAxis(x) : linearAxis(x),
    stretches(exact).map((stretch) => curve(stretch.map(place), "exact")),
    svg("g", { class: "network" }, points.map(marker(3))),
    own && svg("g", { class: "present" }, marker(8)([answered, own.value])),
    key(
      [
        ["network", { class: "network dotted" }],
        hasFormula && ["formula", { class: "exact" }],
      ].filter(Boolean),
    ),
  );
}

function decadeAxis(x) {
  const first = Math.ceil(x.low - 1e-9);
  const count = Math.floor(x.high + 1e-9) - first + 1;
  const powers = indices(count).filter((index) => index % Math.ceil(count / 5) === 0);
  return powers.map((index) => tickLabel(x(first + index), 10 ** (first + index)));
}

/** The runs of points between those at which the formula does not hold. */
function stretches(points) {
  const runs = [[]];
  for (const point of points) {
    if (point[1] === undefined) runs.push([]);
    else runs.at(-1).push(point);
  }
  return runs;
}
