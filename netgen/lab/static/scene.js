// Reading the flat arrays of the server's scene.

import { segments } from "./geometry.js";
import { toScreen } from "./viewport.js";

const MOST_CUTS = 8;
const SMOOTH_CELLS = 2000; // so many are enough for a smooth picture, and are quick to paint

export const pair = (array, index) => [array[2 * index], array[2 * index + 1]];

export const indices = (count) => Array.from({ length: count }, (_, index) => index);

/** Each point's place on the screen. */
export const screenPoints = ({ node, points }) =>
  indices(node.length).map((index) => toScreen(pair(points, index)));

/** The points that have a node, which those of a floating piece do not. */
export const livePoints = ({ node }) => indices(node.length).filter((point) => node[point] >= 0);

/** The coordinates of a resistor's two ends. */
export const endsOf = ({ ends, points }, resistor) =>
  pair(ends, resistor).map((point) => pair(points, point));

/** The points at a cell's corners. */
export const cellPoints = ({ cells, corners }, cell) =>
  cells.subarray(cell * corners, (cell + 1) * corners);

/**
 * Call `visit` with the corners of each triangle, as [x, y, value]. `valueAt(point, cell)` is
 * bilinear over a square cell, so a large one is cut finely; one diagonal would skew its contours.
 */
export function eachTriangle(scene, places, valueAt, visit) {
  const count = scene.cells.length / scene.corners;
  const cuts = Math.max(1, Math.min(MOST_CUTS, Math.floor(Math.sqrt(SMOOTH_CELLS / count))));
  const mix = (from, to, cut) => from.map((value, at) => value + (cut / cuts) * (to[at] - value));
  const along = (from, to) => indices(cuts + 1).map((cut) => mix(from, to, cut));
  for (let cell = 0; cell < count; cell++) {
    const corners = [];
    for (const point of cellPoints(scene, cell)) {
      corners.push([places[point][0], places[point][1], valueAt(point, cell)]);
    }
    if (corners.some((corner) => Number.isNaN(corner[2]))) continue;
    const [a, b, c, d] = corners;
    if (!d || cuts === 1) {
      visit(a, b, c);
      if (d) visit(a, c, d);
      continue;
    }
    const rows = indices(cuts + 1).map((cut) => along(mix(a, d, cut), mix(b, c, cut)));
    for (const [low, high] of segments(rows)) {
      for (let cut = 0; cut < cuts; cut++) {
        visit(low[cut], low[cut + 1], high[cut + 1]);
        visit(low[cut], high[cut + 1], high[cut]);
      }
    }
  }
}

/** The least and the greatest of the values that are numbers. */
export function span(values) {
  const known = values.filter(Number.isFinite);
  return [
    known.reduce((a, b) => Math.min(a, b), Infinity),
    known.reduce((a, b) => Math.max(a, b), -Infinity),
  ];
}

export const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];
