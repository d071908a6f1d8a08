// The view of the network as a circuit. It has as much detail as there is room for.

import { engineering, prefixed } from "./format.js";
import { between, distance, normal, plus, times } from "./geometry.js";
import { note, ring, sample } from "./legend.js";
import { font } from "./paper.js";
import { words } from "./physics.js";
import { indices, pair, screenPoints, span } from "./scene.js";

// By the library's Place of a resistor.
export const INNER = 0;
export const EDGE = 1;
const COLOURS = { [INNER]: "#2b3a4a", [EDGE]: "#d9480f", other: "#6741d9" };
const CONTACT = "#0b7285";
// The length of a resistor on the screen from which each detail is shown.
const PIXELS_FOR = { dots: 9, zigzags: 22, names: 44, values: 60 };

/** "R" or "2R", if a resistor is one of them. */
export const symbolOf = (scene, resistor) =>
  ({ 1: "R", 2: "2R" })[Number((scene.ohms[resistor] / scene.usual_ohms).toFixed(9))];

export function paintCircuit(pen, scene, voltages) {
  const places = screenPoints(scene);
  const resistors = indices(scene.ohms.length).map((index) => {
    const [start, end] = pair(scene.ends, index).map((point) => places[point]);
    const colour = scene.usual_ohms
      ? (COLOURS[scene.places[index]] ?? COLOURS.other)
      : COLOURS[INNER];
    return { index, start, end, colour, length: distance(start, end) };
  });
  const room = resistors.reduce((least, { length }) => Math.min(least, length), Infinity);
  const size = Math.min(15, 8 + room / 14);
  for (const colour of Object.values(COLOURS)) {
    const path = new Path2D();
    for (const one of resistors) if (one.colour === colour) trace(path, one);
    const lineWidth = Math.min(1.8, 0.45 + room / 30) * (colour === COLOURS[EDGE] ? 1.25 : 1);
    Object.assign(pen, { strokeStyle: colour, lineWidth, lineJoin: "round" }).stroke(path);
  }
  if (room >= PIXELS_FOR.dots) paintDots(pen, scene, places, Math.min(3.5, room / 9));
  paintContacts(pen, scene, places, Math.min(9, room / 3));
  if (room >= PIXELS_FOR.names) paintNames(pen, scene, resistors, size);
  const unit = room >= PIXELS_FOR.values && paintVoltages(pen, scene, places, voltages, size - 1);
  return legendOf(scene, resistors, unit);
}

function trace(path, { start, end, length }) {
  path.moveTo(...start);
  if (length >= PIXELS_FOR.zigzags) {
    const body = Math.min(0.5, 46 / length);
    const tooth = times(normal(start, end), Math.min(6, length / 11));
    const along = (share) => between(start, end, 0.5 + (share - 0.5) * body);
    path.lineTo(...along(0));
    for (const index of indices(6)) {
      path.lineTo(...plus(along((index + 0.5) / 6), times(tooth, (-1) ** index)));
    }
    path.lineTo(...along(1));
  }
  path.lineTo(...end);
}

function paintDots(pen, scene, places, radius) {
  pen.fillStyle = COLOURS[INNER];
  pen.beginPath();
  places.forEach(([x, y], point) => {
    if (scene.node[point] < 0) return;
    pen.moveTo(x, y);
    pen.arc(x, y, radius, 0, 2 * Math.PI);
  });
  pen.fill();
}

function paintContacts(pen, scene, places, radius) {
  const contacted = new Set(scene.contacted);
  const rings = new Path2D();
  places.forEach(([x, y], point) => {
    if (!contacted.has(scene.node[point])) return;
    rings.moveTo(x + radius, y);
    rings.arc(x, y, radius, 0, 2 * Math.PI);
  });
  Object.assign(pen, { strokeStyle: CONTACT, lineWidth: Math.min(2, radius / 3) }).stroke(rings);
}

function paintNames(pen, scene, resistors, size) {
  for (const { index, start, end, colour, length } of resistors) {
    const symbol = symbolOf(scene, index);
    if (!symbol && length < PIXELS_FOR.values) continue;
    const [x, y] = between(start, end);
    const isUpright = Math.abs(end[1] - start[1]) > Math.abs(end[0] - start[0]);
    pen.font = symbol ? font(size, "italic") : font(size - 3);
    pen.fillStyle = colour;
    pen.textAlign = isUpright ? "right" : "center";
    pen.textBaseline = isUpright ? "middle" : "top";
    const text = symbol ?? engineering(scene.ohms[index], words(scene).resistance_unit, 3);
    pen.fillText(text, x - 10 * isUpright, y + 9 * !isUpright);
  }
}

/** Returns the unit that they are in. */
function paintVoltages(pen, scene, places, voltages, size) {
  const largest = Math.max(...span(scene.voltages).map(Math.abs));
  if (!Number.isFinite(largest)) return null;
  const isPlain = largest >= 0.1 && largest < 1000;
  const [scale, unit] = prefixed(isPlain ? 1 : largest, words(scene).potential_unit);
  const decimals = largest / scale <= 1.001 ? 3 : largest / scale <= 100.1 ? 2 : 1;
  Object.assign(pen, {
    font: font(size),
    fillStyle: "#1463b8",
    textAlign: "left",
    textBaseline: "bottom",
  });
  places.forEach(([x, y], point) => {
    const node = scene.node[point];
    if (node in scene.terminals || !Number.isFinite(voltages[node])) return;
    pen.fillText(
      (voltages[node] / scale).toFixed(decimals).replace(/^-(?=[0.]+$)/, ""),
      x + 6,
      y - 7,
    );
  });
  return unit;
}

function legendOf(scene, resistors, voltageUnit) {
  const others = [
    scene.contacted.length > 0 && ring(CONTACT, "Joined to a terminal by its contact resistance"),
    voltageUnit && note(`Node ${words(scene).potential}s are in ${voltageUnit}.`),
  ];
  if (!scene.usual_ohms) {
    return [note("These resistors are unequal. Point at one to see its value."), others];
  }
  const entry = (colour, where) => {
    const own = resistors.filter((one) => one.colour === colour).map(({ index }) => index);
    const named = own.find((index) => symbolOf(scene, index));
    const isEven = own.every((index) => symbolOf(scene, index) === symbolOf(scene, named));
    const value =
      named !== undefined &&
      isEven &&
      `${symbolOf(scene, named)} = ${engineering(scene.ohms[named], words(scene).resistance_unit)}`;
    return own.length > 0 && sample(colour, value ? `${where}: ${value}` : where);
  };
  return [
    entry(COLOURS[INNER], "Inside"),
    entry(COLOURS[EDGE], "Along an edge"),
    entry(COLOURS.other, "Between materials"),
    others,
  ];
}
