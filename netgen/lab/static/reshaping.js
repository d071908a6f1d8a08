// Changing a part's shape. The terminals and probes on a region's outline go along with it.

import { tidy } from "./format.js";
import { between, distance, encloses, extent, gap, segments, shareAlong } from "./geometry.js";
import { isHole, moved, outline } from "./shapes.js";

/** Put `part` in the place of the one of that kind and index. */
export function reshape(drawing, { kind, index }, part) {
  const old = drawing[kind][index];
  drawing[kind][index] = part;
  if (kind !== "region") return;
  const carry = carrier(outline(old), outline(part));
  for (const other of [...drawing.terminal, ...drawing.probe]) {
    if (other.point) other.point = carry(other.point) ?? other.point;
    if (other.line?.every(carry)) other.line = other.line.map(carry);
    if (other.arc && old.circle && isOnRim(other.arc, old.circle))
      Object.assign(other.arc, part.circle);
  }
}

/** Move a whole part. A conductor takes the probes and pads that lie on it alone. */
export function shift(drawing, { kind, index }, by) {
  const part = drawing[kind][index];
  const isOnlyOnIt = (other) =>
    drawing.region.every((region) => {
      const isInside = outline(other).every((point) => encloses(outline(region), point));
      return region === part ? isInside : !isInside || drawing.region.indexOf(region) > index;
    });
  const riders = ["terminal", "probe"].flatMap((theirs) =>
    drawing[theirs].flatMap((other, at) =>
      kind === "region" && !isHole(part) && !other.side && isOnlyOnIt(other)
        ? [[drawing[theirs], at, moved(other, by)]]
        : [],
    ),
  );
  reshape(drawing, { kind, index }, moved(part, by, drawing));
  for (const [list, at, rider] of riders) list[at] = rider;
}

const isOnRim = (arc, circle) =>
  arc.radius === circle.radius && distance(arc.center, circle.center) === 0;

/** A function from a point on the old outline to its place on the new one; else to null. */
function carrier(old, fresh) {
  const slack = 1e-9 * distance(...extent(old));
  const [oldEdges, newEdges] = [segments(old), segments(fresh)];
  return (point) => {
    const index = oldEdges.findIndex((edge) => gap(edge, point) <= slack);
    if (index < 0 || old.length !== fresh.length) return null;
    const [before, after] = [oldEdges[index], newEdges[index]];
    const share = shareAlong(before, point);
    const isCorner = before.some((end) => distance(end, point) <= slack);
    const isAnchored = before.some((end, which) => distance(end, after[which]) <= slack);
    // An edge that only grows or shrinks leaves a point where it is.
    if (!isCorner && isAnchored && gap(after, point) <= slack) return point;
    return between(...after, share).map((value) => (Math.abs(value) < slack ? 0 : tidy(value)));
  };
}
