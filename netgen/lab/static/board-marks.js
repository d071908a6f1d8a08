// What is written over the picture: names, the places of limits, the chosen pads and a scale bar.

import { middle, overlaps } from "./board-artwork.js";
import { seenBy, toScreen } from "./board-camera.js";
import { shownNets } from "./board-fields.js";
import { frontLayer, pictured, state } from "./board-state.js";
import { font } from "./dom.js";
import { roundUp, unitName } from "./format.js";

export const RING_COLOURS = { fail: "#e01e1e", undecided: "#e08a00" };
const [INK, ACCENT] = ["#1b2733", "#1463b8"];
const NAME_PIXELS = 11; // of a pad's narrower side, for its name to be written
const PART_PIXELS = 22; // of a part's longer side, likewise
const LONGEST_TAG = 24;

const isShown = (layer) => [null, layer].includes(state.layer);

function shownTerminals() {
  const terminals = pictured()?.terminals ?? [];
  const isOwn = ({ name }) => shownNets().some((net) => net.terminals.includes(name));
  return state.net ? terminals.filter(isOwn) : terminals;
}

export function paintMarks(pen) {
  const { camera, pair, solution, mark, board } = state;
  Object.assign(pen, { textAlign: "center", textBaseline: "middle", lineJoin: "round" });
  const checks = pictured() === solution ? (solution?.checks ?? []) : [];
  for (const { verdict, point, layer } of checks) {
    if (verdict === "pass" || !point) continue;
    pen.setLineDash(isShown(layer) ? [] : [3, 3]);
    ring(pen, point, 11, RING_COLOURS[verdict]);
  }
  pen.setLineDash([]);
  if (mark && isShown(mark.layer)) ring(pen, mark.point, 18, ACCENT);
  const taken = [];
  for (const name of pair.pads.filter(Boolean)) {
    const { lands } = board.pads.get(name);
    for (const { box } of lands) ring(pen, middle(box), 6, ACCENT);
    tag(pen, name, middle(lands[0].box), ACCENT, taken);
  }
  for (const { name, point, layers } of shownTerminals()) {
    if (pair.pads.includes(name)) continue;
    tag(pen, name, point, layers.some(isShown) ? INK : "rgb(91 107 124 / 65%)", taken);
  }
  paintNames(pen, taken);
  paintScaleBar(pen, camera);
}

function ring(pen, point, radius, colour) {
  pen.beginPath();
  pen.arc(...toScreen(point), radius, 0, 2 * Math.PI);
  Object.assign(pen, { strokeStyle: "white", lineWidth: 5 }).stroke();
  Object.assign(pen, { strokeStyle: colour, lineWidth: 2.5 }).stroke();
}

/** A terminal's name, above its point or below it. It is left out if both places are `taken`. */
function tag(pen, name, point, colour, taken) {
  const text = name.length > LONGEST_TAG ? `${name.slice(0, LONGEST_TAG - 1)}…` : name;
  pen.font = font(11.5, "600");
  const [[x, y], half] = [toScreen(point), pen.measureText(text).width / 2 + 4];
  const box = [-30, 14, -48, 32]
    .map((down) => [x - half, y + down, x + half, y + down + 16])
    .find((own) => !taken.some((other) => overlaps(own, other)));
  if (!box) return;
  taken.push(box);
  Object.assign(pen, { fillStyle: colour, strokeStyle: colour, lineWidth: 1 }).beginPath();
  pen.moveTo(x, y);
  pen.lineTo(x, box[1] < y ? box[3] : box[1]);
  pen.stroke();
  pen.roundRect(box[0], box[1], 2 * half, 16, 4);
  pen.fill();
  Object.assign(pen, { fillStyle: "white" }).fillText(text, x, box[1] + 8.5);
}

/** Each pad that is large enough has its name, or at least its number; each part its reference. */
function paintNames(pen, taken) {
  const { scale } = state.camera;
  const seen = seenBy(state.camera);
  const sizeOf = (box) => [(box[2] - box[0]) * scale, (box[3] - box[1]) * scale];
  const write = (text, box, halfWidth) => {
    const [x, y] = toScreen(middle(box));
    const own = [x - halfWidth, y - 5, x + halfWidth, y + 5];
    if (taken.some((other) => overlaps(own, other))) return;
    taken.push(own);
    Object.assign(pen, { fillStyle: "rgb(255 255 255 / 70%)" });
    pen.fillRect(own[0] - 1, y - 6, 2 * halfWidth + 2, 11);
    Object.assign(pen, { fillStyle: INK }).fillText(text, x, y);
  };
  const tagged = new Set([...state.pair.pads, ...shownTerminals().map(({ name }) => name)]);
  const { lands, parts } = frontLayer();
  const named = new Set();
  pen.font = font(10);
  for (const { pad, box } of lands) {
    const [width, height] = sizeOf(box);
    if (Math.min(width, height) < NAME_PIXELS || !overlaps(box, seen)) continue;
    const dot = pad.name.includes("@") ? -1 : pad.name.lastIndexOf(".");
    const texts = [pad.name, pad.name.slice(dot + 1)];
    // A chip's pin has no part to name it by, so its name may overhang it.
    const fits = (one) => state.board.is_chip || pen.measureText(one).width <= width;
    const text = texts.find(fits);
    if (text && !tagged.has(pad.name)) write(text, box, pen.measureText(text).width / 2);
    if (text === pad.name) named.add(pad.name.slice(0, dot));
  }
  pen.font = font(11, "600");
  for (const { name, box } of parts) {
    if (named.has(name) || Math.max(...sizeOf(box)) < PART_PIXELS || !overlaps(box, seen)) continue;
    write(name, box, pen.measureText(name).width / 2);
  }
}

function paintScaleBar(pen, { scale, height }) {
  const length = roundUp(50 / scale);
  const text = `${length} ${unitName(state.board.units)}`;
  Object.assign(pen, { fillStyle: "rgb(255 255 255 / 85%)", font: font(11) });
  pen.fillRect(4, height - 30, length * scale + 12, 26);
  Object.assign(pen, { fillStyle: INK }).fillRect(10, height - 11, length * scale, 3);
  pen.fillText(text, 10 + (length * scale) / 2, height - 20);
}
