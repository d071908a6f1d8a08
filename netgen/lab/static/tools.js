// The drawing tools. Each makes a shape from the points that are placed with it.

import { pickResistor } from "./changes.js";
import { distance, gap, nearest, segments, snapped } from "./geometry.js";
import { add } from "./parts.js";
import { isHole, outline, snappedAngle, snappedRadius } from "./shapes.js";
import { state, update } from "./state.js";
import { pixels } from "./viewport.js";
import { connectMeter, takeLead } from "./voltmeter.js";

const EDGE_PIXELS = 14;
const CLICKED_ARC_DEGREES = 30;

const onGrid = (point) => snapped(point, state.snap);
const asHole = (make) => (points) => make(points) && { ...make(points), material: "insulator" };

// `shape` gives null while the points are too few, or make nothing. A tool that draws nothing has
// `use` instead, which takes the cursor, and may return a function that follows a drag.
export const TOOLS = {
  select: { label: "Select", key: "v", icon: "M6 3l12 9-5.5 1.2L10 19z" },
  rectangle: {
    label: "Rectangle",
    key: "r",
    icon: "M4 6h16v12H4z",
    kind: "region",
    shape: rectangle,
    hint: "Drag from one corner to the opposite one.",
  },
  polygon: {
    label: "Polygon",
    key: "p",
    icon: "M4 4h8v8h8l-3 8H4z",
    kind: "region",
    shape: (points) => points.length > 1 && { polygon: points.map(onGrid) },
    hint: "Click each corner, and the first one again to close the outline.",
  },
  circle: {
    label: "Circle",
    key: "c",
    icon: "M4 12a8 8 0 1 0 16 0a8 8 0 1 0-16 0",
    kind: "region",
    shape: circle,
    hint: "Drag from the centre to the rim.",
  },
  hole: {
    label: "Hole",
    key: "h",
    icon: "M3 4h18v16H3zM8 9h8v6H8z",
    kind: "region",
    shape: asHole(rectangle),
    hint: "Drag from one corner of the hole to the opposite one.",
  },
  roundHole: {
    label: "Round hole",
    key: "o",
    icon: "M3 4h18v16H3zM8 12a4 4 0 1 0 8 0a4 4 0 1 0-8 0",
    kind: "region",
    shape: asHole(circle),
    hint: "Drag from the centre of the hole to its rim.",
  },
  terminal: {
    label: "Terminal",
    key: "t",
    icon: "M17 4h3v16h-3zM17 12H8M3 12a2.5 2.5 0 1 0 5 0a2.5 2.5 0 1 0-5 0",
    kind: "terminal",
    shape: contact,
    hint: "Click an edge to take all of it, or drag along a part of one.",
  },
  pad: {
    label: "Pad",
    key: "d",
    icon: "M9 15a6 6 0 1 0 12 0a6 6 0 1 0-12 0M15 15L4 4",
    kind: "terminal",
    shape: circle,
    hint: "A pad is a round terminal. Drag from its centre to its rim.",
  },
  probe: {
    label: "Probe",
    key: "b",
    icon: "M7 12a5 5 0 1 0 10 0a5 5 0 1 0-10 0M12 3v6M12 15v6M3 12h6M15 12h6",
    kind: "probe",
    shape: ([point]) => ({ point: onGrid(point) }),
    hint: "Click where a reading is wanted.",
  },
  voltmeter: {
    label: "Voltmeter",
    key: "m",
    icon: "M3 12a9 9 0 1 0 18 0a9 9 0 1 0-18 0M8.5 8l3.5 9l3.5-9",
    start: connectMeter,
    use: takeLead,
    hint: "Drag a lead, or click two nodes: red, then black.",
  },
  resistor: {
    label: "Resistor",
    key: "x",
    icon: "M1 12h4l2-5l3.3 10l3.4-10l3.3 10l2-5h4",
    start: () => update({ view: "circuit" }),
    use: pickResistor,
    hint: "Click a resistor, to cut it or change its value.",
  },
};

export function choose(tool) {
  update({ tool, draft: [], selected: null });
  TOOLS[tool].start?.();
}

/** The shape that placing a point at the cursor would make. */
export const preview = () =>
  state.cursor && TOOLS[state.tool].shape?.([...state.draft, state.cursor.point]);

/** Take one more point, and add the part if that completes it. */
export function place(point) {
  const { kind, shape } = TOOLS[state.tool];
  const { draft } = state;
  if (state.tool === "polygon") {
    const repeats = (other) => other && distance(onGrid(other), onGrid(point)) === 0;
    if (repeats(draft[0]) || repeats(draft.at(-1))) closePolygon();
    else update({ draft: [...draft, point] });
  } else if (shape([...draft, point])) {
    add(kind, shape([...draft, point]));
  } else if (!draft.length) {
    update({ draft: [point] });
  }
}

function closePolygon() {
  if (state.draft.length > 2) add("region", TOOLS.polygon.shape(state.draft));
}

function rectangle(points) {
  const [[x0, y0], [x1, y1]] = [points[0], points.at(-1)].map(onGrid);
  const sides = [Math.min(x0, x1), Math.min(y0, y1), Math.max(x0, x1), Math.max(y0, y1)];
  return x0 === x1 || y0 === y1 ? null : { rectangle: sides };
}

function circle([first, second]) {
  const center = onGrid(first);
  if (!second || distance(center, onGrid(second)) === 0) return null;
  return { circle: { center, radius: snappedRadius(center, second, state.snap) } };
}

/** One point takes the edge that it is on. Two make an arc on a circle's rim, or else a line. */
function contact(points) {
  const regions = state.file.drawing.region;
  const reach = pixels(EDGE_PIXELS);
  const offRim = ({ circle: round }) =>
    Math.max(...points.map((point) => Math.abs(distance(point, round.center) - round.radius)));
  const rim = nearest(
    regions.filter((region) => region.circle),
    offRim,
    reach,
  );
  if (rim) return arcOn(rim, points);
  if (points.length > 1) {
    const line = points.map(onGrid);
    return distance(...line) > 0 ? { line } : null;
  }
  const edges = regions.filter((one) => !one.circle).flatMap((one) => segments(outline(one)));
  const line = nearest(edges, (edge) => gap(edge, points[0]), reach);
  return line ? { line: structuredClone(line) } : null;
}

function arcOn(region, points) {
  const round = structuredClone(region.circle);
  let [start, end] = points.map((point) => snappedAngle(round.center, point));
  if (end === undefined && isHole(region)) [start, end] = [0, 360];
  else if (end === undefined)
    [start, end] = [-0.5, 0.5].map((half) => start + half * CLICKED_ARC_DEGREES);
  else if ((end - start) % 360 === 0) return null;
  else if ((end - start + 360) % 360 > 180) [start, end] = [end, start];
  return { arc: { ...round, start, end } };
}
