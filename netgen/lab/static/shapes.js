// The shapes of a problem file: how each is outlined and moved, and the handles that reshape it.

import { tidy } from "./format.js";
import {
  angleOf,
  between,
  distance,
  dot,
  extent,
  minus,
  normal,
  onCircle,
  plus,
  segments,
  shifted,
  snapped,
  times,
} from "./geometry.js";

const ARC_SNAP_DEGREES = 5;
const SIDES = { left: [0, 0], right: [0, 1], bottom: [1, 0], top: [1, 1] };

export const snappedAngle = (center, point) =>
  Math.round(angleOf(minus(point, center)) / ARC_SNAP_DEGREES) * ARC_SNAP_DEGREES;

export const snappedRadius = (center, point, snap) =>
  Math.max(snap, snapped([distance(center, point)], snap)[0]);

const closed = (points) => [...points, points[0]];
const corners = ([x0, y0, x1, y1]) => [
  [x0, y0],
  [x1, y0],
  [x1, y1],
  [x0, y1],
];
const shiftAll = (points, shift) => points.map((point) => shifted(point, shift));
const shiftCenter = (round, shift) => ({ ...round, center: shifted(round.center, shift) });

// A handle's `drag` gives the shape with the handle at a point, which it snaps in its own way.
const cornerHandles = (points, rebuild = (moved) => moved) =>
  points.map((at, index) => ({
    at,
    drag: (to, snap) => rebuild(points.with(index, snapped(to, snap))),
  }));

const SHAPES = {
  rectangle: {
    outline: (sides) => closed(corners(sides)),
    move: (sides, shift) => shiftAll([sides.slice(0, 2), sides.slice(2)], shift).flat(),
    handles: (sides) =>
      [[0, 1], [2, 1], [2, 3], [0, 3], [0], [1], [2], [3]].map((moved) => {
        const at = between(sides.slice(0, 2), sides.slice(2));
        for (const side of moved) at[side % 2] = sides[side];
        const drag = (to, snap) =>
          sides.map((old, side) => (moved.includes(side) ? snapped(to, snap)[side % 2] : old));
        return { at, drag, isEdge: moved.length === 1 };
      }),
  },
  polygon: {
    outline: closed,
    move: shiftAll,
    handles: (points) => [...cornerHandles(points), ...edgeHandles(points)],
  },
  circle: {
    outline: (circle) => closed(arcPoints({ ...circle, start: 0, end: 360 }).slice(0, -1)),
    move: shiftCenter,
    handles: (circle) =>
      [0, 90, 180, 270].map((angle) => ({
        at: onCircle(circle, angle),
        drag: (to, snap) => ({ ...circle, radius: snappedRadius(circle.center, to, snap) }),
      })),
  },
  path: {
    outline: trackOutline,
    move: (path, shift) => ({ ...path, points: shiftAll(path.points, shift) }),
    handles: (path) => cornerHandles(path.points, (points) => ({ ...path, points })),
  },
  line: { outline: (points) => points, move: shiftAll, handles: cornerHandles },
  arc: {
    outline: arcPoints,
    move: shiftCenter,
    handles: (arc) =>
      ["start", "end"].map((key) => ({
        at: onCircle(arc, arc[key]),
        drag: (to) => ({ ...arc, [key]: snappedAngle(arc.center, to) }),
      })),
  },
  point: { outline: (point) => [point, point], move: shifted, handles: () => [] },
  side: { outline: sideEnds, handles: () => [] },
};

export const shapeKey = (part) => Object.keys(SHAPES).find((key) => key in part);
export const hasArea = (part) =>
  ["rectangle", "polygon", "circle", "path"].includes(shapeKey(part));
export const isHole = (region) => region.material === "insulator";

/** A terminal that lies over the conductor through a contact resistance, and does not replace it. */
export const isFilm = (part) =>
  hasArea(part) && Boolean(part.contact_resistance || part.heat_transfer);

/** A polyline, which is closed if the shape has an area. */
export const outline = (part, drawing) =>
  SHAPES[shapeKey(part)].outline(part[shapeKey(part)], drawing);

export const handles = (part) => SHAPES[shapeKey(part)].handles(part[shapeKey(part)]);

export function moved(part, shift, drawing) {
  const { side, ...rest } = part;
  if (side) return { ...rest, line: shiftAll(sideEnds(side, drawing), shift) };
  return { ...part, [shapeKey(part)]: SHAPES[shapeKey(part)].move(part[shapeKey(part)], shift) };
}

function edgeHandles(points) {
  return segments(closed(points)).map(([start, end], index) => {
    const at = between(start, end);
    const drag = (to, snap) => {
      const shift = snapped(minus(to, at), snap);
      // An edge along an axis moves only across itself, which keeps the corners square.
      if (start[0] === end[0]) shift[1] = 0;
      if (start[1] === end[1]) shift[0] = 0;
      const next = (index + 1) % points.length;
      return points.with(index, shifted(start, shift)).with(next, shifted(end, shift));
    };
    return { at, drag, isEdge: true };
  });
}

function arcPoints(arc) {
  const sweep = ((Math.min(arc.end - arc.start, 360) % 360) + 360) % 360 || 360;
  const chords = Math.ceil(sweep / 3);
  return Array.from({ length: chords + 1 }, (_, index) =>
    onCircle(arc, arc.start + (sweep * index) / chords),
  );
}

function trackOutline({ points, width }) {
  const normals = segments(points).map((ends) => normal(...ends));
  const mitres = points.map((_, index) => {
    const [before, after] = [normals[index - 1] ?? normals[0], normals[index] ?? normals.at(-1)];
    return times(plus(before, after), width / 2 / Math.max(1 + dot(before, after), 0.08));
  });
  const bank = (side) => points.map((point, index) => side(point, mitres[index]));
  return closed([...bank(plus), ...bank(minus).reverse()]);
}

/** The stretch of a side of the bounding box that the conductor reaches. */
function sideEnds(side, drawing) {
  const [axis, end] = SIDES[side];
  const points = drawing.region.filter((region) => !isHole(region)).flatMap((one) => outline(one));
  if (!points.length) return SHAPES.point.outline([0, 0]);
  const level = tidy(extent(points)[end][axis]);
  return extent(points.filter((point) => tidy(point[axis]) === level));
}
