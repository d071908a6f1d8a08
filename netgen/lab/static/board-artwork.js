// The board's shapes as paths, and what lies at a point. A box is [left, bottom, right, top].

import { frontLayer, state } from "./board-state.js";

const tester = new OffscreenCanvas(1, 1).getContext("2d");

export const middle = (box) => [(box[0] + box[2]) / 2, (box[1] + box[3]) / 2];

export const overlaps = (a, b) => a[0] <= b[2] && b[0] <= a[2] && a[1] <= b[3] && b[1] <= a[3];

export const enclosing = (boxes) =>
  boxes.reduce((a, b) => a.map((value, side) => (side < 2 ? Math.min : Math.max)(value, b[side])));

/** The server's artwork, with a `path` and a `box` for each shape. Pads of one name are one. */
export function prepared(artwork) {
  const pads = new Map();
  const layers = artwork.layers.map((layer) => {
    const lands = shapesOf(layer.lands).map((shape, index) => {
      const { name, net } = artwork.pads[layer.pads[index]];
      if (!pads.has(name)) pads.set(name, { name, net, lands: [] });
      const land = { ...shape, pad: pads.get(name), layer: layer.name };
      land.pad.lands.push(land);
      return land;
    });
    const copper = shapesOf(layer.copper).map((one, index) => ({ ...one, net: layer.nets[index] }));
    return { name: layer.name, copper, holes: shapesOf(layer.holes), lands, parts: partsOf(lands) };
  });
  return { ...artwork, outline: shapesOf(artwork.outline)[0], layers, pads };
}

function shapesOf({ count, points, ends, owners }) {
  const shapes = Array.from({ length: count }, () => ({
    path: new Path2D(),
    box: [Infinity, Infinity, -Infinity, -Infinity],
  }));
  ends.forEach((end, ring) => {
    const { path, box } = shapes[owners[ring]];
    const start = ends[ring - 1] ?? 0;
    path.moveTo(points[2 * start], points[2 * start + 1]);
    for (let index = start + 1; index < end; index++) {
      const x = points[2 * index];
      const y = points[2 * index + 1];
      path.lineTo(x, y);
      box[0] = Math.min(box[0], x);
      box[1] = Math.min(box[1], y);
      box[2] = Math.max(box[2], x);
      box[3] = Math.max(box[3], y);
    }
  });
  return shapes;
}

/** Each part's reference, and the box round its pads: "J1.3" is a pad of "J1". */
function partsOf(lands) {
  const boxes = new Map();
  for (const { pad, box } of lands) {
    const name = pad.name.match(/^([^@]+)\.[^.@]+$/)?.[1];
    if (name) boxes.set(name, enclosing([box, boxes.get(name) ?? box]));
  }
  return [...boxes].map(([name, box]) => ({ name, box }));
}

const contains = ({ path, box }, point) =>
  overlaps(box, [...point, ...point]) && tester.isPointInPath(path, ...point);

/** The pad's shape at a point, or else the nearest within `reach`. */
export function landAt(point, reach) {
  const [x, y] = point;
  const around = [x - reach, y - reach, x + reach, y + reach];
  const near = frontLayer().lands.filter(({ box }) => overlaps(box, around));
  const away = ({ box }) => Math.hypot(middle(box)[0] - x, middle(box)[1] - y);
  return near.find((land) => contains(land, point)) ?? near.sort((a, b) => away(a) - away(b))[0];
}

/** The net of the copper at a point of the layer that has this name, if the files give one. */
export function netAt(point, layer) {
  const { copper } = state.board.layers.find(({ name }) => name === layer);
  return copper.find((piece) => piece.net && contains(piece, point))?.net;
}

export const isOnBoard = (point) => !state.board.outline || contains(state.board.outline, point);

/** The pad of a name, in any letter case. A part's reference gives its first pad. */
export function padCalled(text) {
  const [{ pads }, name] = [state.board, text.toLowerCase()];
  const where = (test) => [...pads.values()].find((pad) => test(pad.name.toLowerCase()));
  return pads.get(text) ?? where((own) => own === name) ?? where((own) => own === `${name}.1`);
}
