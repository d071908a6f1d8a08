// Reading the flat arrays of the server's scene.

import { toScreen } from "./viewport.js";

export const pair = (array, index) => [array[2 * index], array[2 * index + 1]];

export const indices = (count) => Array.from({ length: count }, (_, index) => index);

/** Each point's place on the screen. */
export const screenPoints = ({ node, points }) =>
  indices(node.length).map((index) => toScreen(pair(points, index)));

/** The points at a cell's corners. */
export const cellPoints = ({ cells, corners }, cell) =>
  cells.subarray(cell * corners, (cell + 1) * corners);

/** Call `visit` with the three points of each triangle, and the cell that it is part of. */
export function eachTriangle({ cells, corners }, visit) {
  for (let first = 0; first < cells.length; first += corners) {
    for (let next = first + 1; next < first + corners - 1; next++) {
      visit(cells[first], cells[next], cells[next + 1], first / corners);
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
