// The time slider, which goes through the response to switching the drive on, and its plot.

import { $, fill, svg, whenChanged } from "./dom.js";
import { engineering, prefixed } from "./format.js";
import { colourOf } from "./parts.js";
import { words } from "./physics.js";
import {
  curve,
  frame,
  key,
  linearAxis,
  linearScale,
  valueAxis,
  valueScale,
  verticalLine,
} from "./plot.js";
import { follow, render, state, update } from "./state.js";
import { shownTransient, showsVoltages } from "./voltages.js";

const FRAME_MS = 60;
const MOST_CURVES = 5;
const PROBE_COLOURS = ["#1b2733", "#d9480f", "#7a8ba0", "#087f5b", "#7048e8"];

let timer = null;

// The slider's last stop, after the last instant, is the steady state.
const steadyStop = () => state.library.instants;

function show(stop) {
  const time = stop < steadyStop() ? stop : null;
  const view = showsVoltages(state.view) ? state.view : "potential";
  update({ time, view, relaxation: null, ...(state.time === null && { plot: "time" }) });
}

function advance() {
  if (state.time === steadyStop() - 1) pause();
  else if (shownTransient()) state.time++;
  update({});
}

function pause() {
  timer = clearInterval(timer);
}

$("time").addEventListener("input", () => {
  pause();
  show($("time").valueAsNumber);
});

$("time-play").addEventListener("click", () => {
  if (timer) {
    pause();
    return update({});
  }
  timer = setInterval(advance, FRAME_MS);
  show(state.time !== null && state.time < steadyStop() - 1 ? state.time : 0);
});

follow(() => {
  const { relaxation, view, answer, isWaiting } = state;
  const hasNone = answer && !isWaiting && !answer.has_storage;
  if (relaxation || !showsVoltages(view) || hasNone) state.time = null;
  if (state.time === null) pause();
});

/** Which instant is shown, as a sentence for the stage. */
export function instantText() {
  const transient = shownTransient();
  if (!transient) return "";
  const start = engineering(transient.start, words(state.answer.scene).potential_unit);
  if (state.time === 0) return `Just before switching on, every node is at ${start}`;
  return `${engineering(transient.times[state.time], "s")} after switching on, from ${start}`;
}

/** The terminals' and probes' readings at that instant. */
export function instantTables() {
  const { times, terminals, probes } = shownTransient();
  const { potential, potential_unit, flow, flow_unit } = words(state.answer.scene);
  const level = ({ voltages }) => engineering(voltages[state.time], potential_unit);
  const flowing = ({ currents }) => engineering(currents[state.time], flow_unit);
  const caption = `At ${engineering(times[state.time], "s")}`;
  const tables = [
    [
      ["terminal", potential, `${flow} in`],
      ...terminals.map((one) => [one.name, level(one), flowing(one)]),
    ],
    [["probe", potential], ...probes.map((one) => [one.name, level(one)])],
  ];
  return tables.filter((rows) => rows.length > 1).map((rows) => ({ caption, rows }));
}

const plotResponse = whenChanged((transient, time) => {
  if (!transient) return fill($("response"), frame("time"));
  const { times, terminals, probes, time_constant } = transient;
  const { drawing } = state.file;
  const readings = [
    ...terminals.map((part) => ({
      ...part,
      colour: colourOf({ kind: "terminal", part }, drawing),
    })),
    ...probes.map((probe, index) => ({ ...probe, colour: PROBE_COLOURS[index] })),
  ]
    .filter(({ voltages }) => voltages.every(Number.isFinite))
    .slice(0, MOST_CURVES);
  const [scale, unit] = prefixed(times.at(-1), "s");
  const x = linearScale(0, times.at(-1) / scale);
  const y = valueScale(transient.extremes);
  const points = (values) => Array.from(values, (value, at) => [x(times[at] / scale), y(value)]);
  fill(
    $("response"),
    frame(`time in ${unit}; the time constant is ${engineering(time_constant, "s", 3)}`),
    valueAxis(y, words(drawing).potential_unit),
    linearAxis(x),
    readings.map(({ voltages, colour }) => svg("g", { color: colour }, curve(points(voltages)))),
    key(readings.map(({ name, colour }) => [name, { color: colour }])),
    time !== null && verticalLine(x(times[time] / scale)),
  );
});

render(() => {
  const { answer, time } = state;
  const transient = shownTransient();
  const text = transient ? engineering(transient.times[time], "s") : "steady";
  if (answer || !state.refusal) $("timeline").hidden = !answer?.has_storage;
  Object.assign($("time"), { max: steadyStop(), value: time ?? steadyStop(), ariaValueText: text });
  $("time-text").value = text;
  $("time-play").textContent = timer ? "Pause" : "Run";
  plotResponse(answer?.transient, time);
});
