// Dots that move along each resistor, from the higher voltage, at a speed in step with its current.

import { $, whenChanged } from "./dom.js";
import { distance } from "./geometry.js";
import { indices, median, pair, screenPoints } from "./scene.js";
import { render, state } from "./state.js";
import { currentsAt, rowOf, shownTransient, shownVoltages } from "./voltages.js";

const SPACING_PIXELS = 18;
const LEAST_RESISTOR_PIXELS = 11;
const PIXELS_A_SECOND = 60; // of the largest current
// A dot that went half the spacing in one frame would seem to run backward.
const MOST_SPEED = 3;
const LEAST_SPEED = 0.002; // a slower dot would seem to stand still
const FRAME_MS = 33;
const IDLE = 1e-9; // under this fraction of the voltage, a drop is rounding
const SCALE_ROW = 10; // a step response's first currents are far above the rest

let tracks = [];
let travelled = new Float64Array();
let radius = 0;
let timer = null;

/** Whether the resistors on the screen are long enough for dots. */
export const hasRoomForDots = (lengths) => median(lengths) >= LEAST_RESISTOR_PIXELS;

function largestCurrent(scene) {
  const transient = shownTransient();
  const voltages = transient ? rowOf(transient, SCALE_ROW) : scene.voltages;
  const greatest = (values) => values.reduce((most, one) => Math.max(most, Math.abs(one) || 0), 0);
  const currents = currentsAt(scene, voltages);
  const drops = currents.map((current, resistor) => current * scene.ohms[resistor]);
  return greatest(drops) > IDLE * greatest(voltages) ? greatest(currents) : Infinity;
}

function tracksOf(scene) {
  const places = screenPoints(scene);
  const [currents, largest] = [currentsAt(scene, shownVoltages()), largestCurrent(scene)];
  const all = indices(scene.ohms.length).map((resistor) => {
    const [start, end] = pair(scene.ends, resistor).map((point) => places[point]);
    const speed = Math.max(-MOST_SPEED, Math.min(MOST_SPEED, currents[resistor] / largest));
    return { resistor, start, end, speed, length: distance(start, end) };
  });
  const lengths = all.map(({ length }) => length);
  if (!hasRoomForDots(lengths)) return [];
  radius = Math.min(2.8, 1 + median(lengths) / 30);
  const { width, height } = state.viewport;
  const isInView = ({ start: [x, y], length }) =>
    x > -length && x < width + length && y > -length && y < height + length;
  return all.filter((track) => Math.abs(track.speed) > LEAST_SPEED && isInView(track));
}

function paint(seconds) {
  const pen = $("dots").getContext("2d");
  pen.clearRect(0, 0, state.viewport.width, state.viewport.height);
  pen.beginPath();
  for (const { resistor, start, end, speed, length } of tracks) {
    const count = Math.min(40, Math.max(1, Math.round(length / SPACING_PIXELS)));
    travelled[resistor] += (speed * PIXELS_A_SECOND * seconds * count) / length;
    const offset = travelled[resistor] - Math.floor(travelled[resistor]);
    for (let dot = 0; dot < count; dot++) {
      const share = (dot + offset) / count;
      const x = start[0] + share * (end[0] - start[0]);
      const y = start[1] + share * (end[1] - start[1]);
      pen.moveTo(x + radius, y);
      pen.arc(x, y, radius, 0, 2 * Math.PI);
    }
  }
  pen.fill();
  pen.stroke();
}

const restart = whenChanged((scene, { width, height }, ratio) => {
  tracks = scene ? tracksOf(scene) : [];
  $("dots").hidden = !tracks.length;
  if (!tracks.length) return (timer = clearInterval(timer));
  if (travelled.length !== scene.ohms.length) travelled = scene.ohms.map(() => 0.5);
  Object.assign($("dots"), { width: width * ratio, height: height * ratio });
  const pen = $("dots").getContext("2d");
  Object.assign(pen, { fillStyle: "#ffc400", strokeStyle: "#7a5200", lineWidth: 0.7 });
  pen.scale(ratio, ratio);
  paint(0);
  timer ??= setInterval(() => document.hidden || paint(FRAME_MS / 1000), FRAME_MS);
});

render(() => {
  const { answer, hasDots, viewport, relaxation, time } = state;
  const isShown = hasDots && answer?.scene?.view === "circuit";
  restart(isShown && answer.scene, viewport, devicePixelRatio, relaxation, time);
});
