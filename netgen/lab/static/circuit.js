// The view of the network as a circuit. It has as much detail as there is room for.

import { font } from "./dom.js";
import { hasRoomForDots } from "./dots.js";
import { engineering, prefixed } from "./format.js";
import { between, distance, normal, plus, times } from "./geometry.js";
import { note, ring, sample } from "./legend.js";
import { words } from "./physics.js";
import { indices, median, pair, screenPoints, span } from "./scene.js";
import { state } from "./state.js";
import { scaleVoltages } from "./voltages.js";

// By the library's Place of a resistor.
const INNER = 0;
const EDGE = 1;
const COLOURS = { [INNER]: "#2b3a4a", [EDGE]: "#d9480f", other: "#6741d9", changed: "#d6009a" };
const CONTACT = "#0b7285";
// The length of a resistor on the screen from which each detail is shown.
const PIXELS_FOR = { nodes: 9, zigzags: 22, names: 44, values: 56 };
const MOST_LISTED_MATERIALS = 3;

/** "R", or "R₂" for the second of several materials. */
function materialSymbol(scene, material) {
  const subscript = `${material + 1}`.replace(/\d/g, (digit) => "₀₁₂₃₄₅₆₇₈₉"[digit]);
  return scene.inner_ohms.length > 1 ? `R${subscript}` : "R";
}

/** Such as "R" or "2R", if a resistor is one of them. */
export function symbolOf(scene, resistor) {
  const material = scene.material[resistor];
  if (material < 0 || scene.changed.includes(resistor)) return null;
  const isDoubled = scene.ohms[resistor] > 1.5 * scene.inner_ohms[material];
  return (isDoubled ? "2" : "") + materialSymbol(scene, material);
}

function colourOf(scene, resistor) {
  if (scene.changed.includes(resistor)) return COLOURS.changed;
  if (!scene.inner_ohms.length) return COLOURS[INNER];
  return COLOURS[scene.places[resistor]] ?? COLOURS.other;
}

export function paintCircuit(pen, scene, voltages) {
  const places = screenPoints(scene);
  const resistors = indices(scene.ohms.length).map((index) => {
    const [start, end] = pair(scene.ends, index).map((point) => places[point]);
    const isCut = !Number.isFinite(scene.ohms[index]);
    return {
      index,
      start,
      end,
      isCut,
      colour: colourOf(scene, index),
      length: distance(start, end),
    };
  });
  const lengths = resistors.map(({ length }) => length);
  const room = median(lengths) ?? Infinity;
  // A fitted mesh has small cells beside large ones, so each point has its own room.
  const rooms = places.map(() => room);
  scene.ends.forEach((point, end) => (rooms[point] = Math.min(rooms[point], lengths[end >> 1])));
  const size = Math.min(15, 8 + room / 14);
  for (const colour of Object.values(COLOURS)) {
    const path = new Path2D();
    for (const one of resistors) if (one.colour === colour) trace(path, one);
    const usual = Math.min(1.8, 0.45 + room / 30) * (colour === COLOURS[EDGE] ? 1.25 : 1);
    const lineWidth = colour === COLOURS.changed ? 3 : usual;
    Object.assign(pen, { strokeStyle: colour, lineWidth, lineJoin: "round" }).stroke(path);
  }
  paintNodes(pen, scene, places, rooms);
  paintContacts(pen, scene, places, Math.min(9, room / 3));
  const hasRoom = (point) => rooms[point] >= PIXELS_FOR.names;
  const named = resistors.filter(({ index }) => pair(scene.ends, index).every(hasRoom));
  paintNames(pen, scene, named, size);
  const unit =
    room >= PIXELS_FOR.values && paintVoltages(pen, scene, places, rooms, voltages, size - 1);
  const lacksDots = state.hasDots && lengths.length > 0 && !hasRoomForDots(lengths);
  return [legendOf(scene, resistors, unit), lacksDots && note("Zoom in to see the moving dots.")];
}

function trace(path, { start, end, length, isCut }) {
  path.moveTo(...start);
  if (isCut) {
    // As an open switch.
    path.lineTo(...between(start, end, 0.3));
    path.lineTo(...plus(between(start, end, 0.62), times(normal(start, end), -length / 5)));
    path.moveTo(...between(start, end, 0.7));
  } else if (length >= PIXELS_FOR.zigzags) {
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

function paintNodes(pen, scene, places, rooms) {
  pen.fillStyle = COLOURS[INNER];
  pen.beginPath();
  places.forEach(([x, y], point) => {
    if (scene.node[point] < 0 || rooms[point] < PIXELS_FOR.nodes) return;
    pen.moveTo(x, y);
    pen.arc(x, y, Math.min(3.5, rooms[point] / 9), 0, 2 * Math.PI);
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
  for (const { index, start, end, colour, length, isCut } of resistors) {
    const symbol = symbolOf(scene, index);
    if (isCut || (!symbol && length < PIXELS_FOR.values)) continue;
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
function paintVoltages(pen, scene, places, rooms, voltages, size) {
  const largest = Math.max(...span(scaleVoltages()).map(Math.abs));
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
    if (rooms[point] < PIXELS_FOR.values) return;
    pen.fillText(
      (voltages[node] / scale).toFixed(decimals).replace(/^-(?=[0.]+$)/, ""),
      x + 6,
      y - 7,
    );
  });
  return unit;
}

function legendOf(scene, resistors, voltageUnit) {
  const { potential, resistance_unit, storage } = words(scene);
  const entry = (colour, text) =>
    resistors.some((one) => one.colour === colour) && sample(colour, text);
  const others = [
    entry(COLOURS.changed, "Changed"),
    scene.contacted.length > 0 && ring(CONTACT, "Joined to a terminal by its contact resistance"),
    state.answer.has_storage && note(`The nodes also have ${storage}, which is not drawn.`),
    voltageUnit && note(`Node ${potential}s are in ${voltageUnit}.`),
  ];
  if (!scene.inner_ohms.length) {
    return [note("These resistors are unequal. Point at one to see its value."), others];
  }
  const values = (multiple) =>
    Array.from(scene.inner_ohms.slice(0, MOST_LISTED_MATERIALS), (ohms, material) => {
      const symbol = (multiple > 1 ? multiple : "") + materialSymbol(scene, material);
      return `${symbol} = ${engineering(multiple * ohms, resistance_unit)}`;
    }).join(", ") + (scene.inner_ohms.length > MOST_LISTED_MATERIALS ? ", …" : "");
  return [
    entry(COLOURS[INNER], `Inside: ${values(1)}`),
    entry(COLOURS[EDGE], `Along an edge: ${values(state.answer.network.undoubled ? 1 : 2)}`),
    entry(COLOURS.other, "Between materials"),
    others,
  ];
}
