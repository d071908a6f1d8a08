// Points and polylines. A point is [x, y].

import { tidy } from "./format.js";

export const plus = (a, b) => [a[0] + b[0], a[1] + b[1]];
export const minus = (a, b) => [a[0] - b[0], a[1] - b[1]];
export const times = (a, factor) => [a[0] * factor, a[1] * factor];
export const dot = (a, b) => a[0] * b[0] + a[1] * b[1];
export const distance = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);
export const between = (a, b, share = 0.5) => plus(a, times(minus(b, a), share));
export const angleOf = ([x, y]) => (Math.atan2(y, x) * 180) / Math.PI;

/** A sum, in which 0.1 + 0.2 is 0.3, and 0.3 - 0.1 - 0.2 is 0. */
export const shifted = (point, shift) =>
  point.map((value, axis) => {
    const sum = value + shift[axis];
    return Math.abs(sum) < 1e-12 * Math.abs(value) ? 0 : tidy(sum);
  });

export const snapped = (point, spacing) =>
  point.map((value) => tidy(Math.round(value / spacing) * spacing));

export function onCircle({ center, radius }, degrees) {
  const angle = (degrees * Math.PI) / 180;
  return plus(center, times([Math.cos(angle), Math.sin(angle)], radius));
}

/** The unit vector to the left of the way from `a` to `b`. */
export const normal = (a, b) => times([a[1] - b[1], b[0] - a[0]], 1 / (distance(a, b) || 1));

export const segments = (points) => points.slice(1).map((end, index) => [points[index], end]);

/** How far along a segment, from 0 to 1, its nearest point to `point` is. */
export function shareAlong([start, end], point) {
  const along = minus(end, start);
  return Math.min(1, Math.max(0, dot(minus(point, start), along) / dot(along, along) || 0));
}

export const gap = (segment, point) =>
  distance(point, between(...segment, shareAlong(segment, point)));

/** Whether a closed polyline goes round a point. */
export function encloses(ring, [x, y]) {
  const crossed = segments(ring).filter(
    ([a, b]) => a[1] > y !== b[1] > y && x < a[0] + ((y - a[1]) / (b[1] - a[1])) * (b[0] - a[0]),
  );
  return crossed.length % 2 === 1;
}

/** The least and the greatest corner. */
export const extent = (points) =>
  [Math.min, Math.max].map((pick) => points.reduce((a, b) => [pick(a[0], b[0]), pick(a[1], b[1])]));

/** The item with the least `measure`, if that is within `reach`. */
export function nearest(items, measure, reach) {
  let best;
  for (const item of items) {
    const found = measure(item);
    if (found <= reach) [best, reach] = [item, found];
  }
  return best;
}
