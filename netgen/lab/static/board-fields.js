// The fields of a solution: which there are, their colour scales, and their values at a point.

import { isOnBoard } from "./board-artwork.js";
import { pictured, shownLayers, state } from "./board-state.js";
import { MAGMA, palette, VIRIDIS } from "./raster.js";

const HEAT = "30123b 4662d7 36aaf9 1ae4b6 72fe5e c8ef34 faba39 f66b19 ca2a04".split(" ");
const SHADES = 128;

/** A colour stands for the value's place in its scale, raised to `power`. */
export const VIEWS = {
  copper: { name: "Copper" },
  drop: { name: "Voltage drop", unit: "V", colours: palette(VIRIDIS, SHADES), power: 1 },
  // By its root, so that a plane shows beside a track.
  density: { name: "Current density", unit: "A/mm²", colours: palette(MAGMA, SHADES), power: 0.5 },
  temperature: { name: "Temperature", unit: "°C", colours: palette(HEAT, SHADES), power: 1 },
};

export function offeredViews() {
  const nets = pictured()?.nets ?? [];
  const isOffered = {
    copper: true,
    drop: nets.length,
    density: nets.some(({ tops }) => tops.density),
    temperature: pictured()?.temperature,
  };
  return Object.keys(VIEWS).filter((view) => isOffered[view]);
}

export const shownView = () => (offeredViews().includes(state.view) ? state.view : "copper");

export const shownNets = () =>
  pictured()?.nets?.filter(({ name }) => [null, name].includes(state.net)) ?? [];

/** The shown view with the `low` and `high` ends of its scale, and whether values pass `high`. */
export function colourScale() {
  const view = shownView();
  if (view === "copper") return null;
  const { lowest, highest } = view === "temperature" ? pictured().temperature : {};
  const most = highest ?? Math.max(...shownNets().map(({ tops }) => tops[view]));
  const [low, high] = [lowest ?? 0, state.top ?? most];
  return { ...VIEWS[view], low, high, isCapped: view === "density" || high < most };
}

/** The `net`, `layer`, `drop` and `density` at a point, on the uppermost shown layer with any. */
export function fieldAt(point) {
  for (const { name: layer } of shownLayers().reverse()) {
    for (const net of shownNets()) {
      const found = located(net.points, net.triangles[layer] ?? [], point);
      if (!found) continue;
      const mean = (values) => found.reduce((sum, [at, weight]) => sum + weight * values[at], 0);
      return { net, layer, drop: mean(net.drop), density: mean(net.density) };
    }
  }
  return null;
}

/** The corners of the triangle that holds a point, each with its barycentric coordinate. */
function located(points, triangles, [x, y]) {
  for (let at = triangles.length - 3; at >= 0; at -= 3) {
    const ax = points[2 * triangles[at]] - x;
    const bx = points[2 * triangles[at + 1]] - x;
    const cx = points[2 * triangles[at + 2]] - x;
    if (ax * bx > 0 && ax * cx > 0) continue;
    const ay = points[2 * triangles[at] + 1] - y;
    const by = points[2 * triangles[at + 1] + 1] - y;
    const cy = points[2 * triangles[at + 2] + 1] - y;
    if (ay * by > 0 && ay * cy > 0) continue;
    const areas = [bx * cy - cx * by, cx * ay - ax * cy, ax * by - bx * ay];
    const whole = areas[0] + areas[1] + areas[2];
    if (whole && areas.every((area) => area / whole >= 0)) {
      return areas.map((area, corner) => [triangles[at + corner], area / whole]);
    }
  }
  return null;
}

/** The grid lines `x` and `y`, and in each cell the highest of the shown layers' `values`. */
export function shownMap() {
  const { layers } = pictured()?.temperature ?? {};
  if (!layers) return null;
  if (state.layer) return layers[state.layer];
  const maps = Object.values(layers);
  const highest = (_, cell) => Math.max(...maps.map(({ values }) => values[cell]));
  return (pictured().hottest ??= { ...maps[0], values: maps[0].values.map(highest) });
}

/** The two cells whose centres a coordinate lies between, and its fraction of the way; or null. */
export function cellsRound(lines, at) {
  const own = lines.findIndex((line) => line > at) - 1;
  if (own < 0) return null;
  const centre = (cell) => (lines[cell] + lines[cell + 1]) / 2;
  const other = Math.max(0, Math.min(lines.length - 2, own + Math.sign(at - centre(own))));
  return [own, other, other === own ? 0 : (at - centre(own)) / (centre(other) - centre(own))];
}

/** Bilinear between the centres of the cells that are on the board. It is NaN off the board. */
export function interpolated({ x, values }, columns, rows) {
  if (!columns || !rows) return NaN;
  let sum = 0;
  let weights = 0;
  for (let corner = 0; corner < 4; corner++) {
    const across = corner & 1;
    const up = corner >> 1;
    const value = values[rows[up] * (x.length - 1) + columns[across]];
    if (Number.isNaN(value)) {
      if (!corner) return NaN;
      continue;
    }
    const weight = (across ? columns[2] : 1 - columns[2]) * (up ? rows[2] : 1 - rows[2]);
    sum += weight * value;
    weights += weight;
  }
  return sum / weights;
}

export function temperatureAt(point) {
  const map = shownMap();
  if (!map || !isOnBoard(point)) return NaN;
  return interpolated(map, cellsRound(map.x, point[0]), cellsRound(map.y, point[1]));
}
