// The parts as lines over the picture, with their labels and handles, and the shape being drawn.

import { $, fill, svg, whenChanged } from "./dom.js";
import { between, distance, normal, plus, segments, snapped, times } from "./geometry.js";
import { allParts, colourOf, conductsAt, detailOf, isSame, partAt, selectedPart } from "./parts.js";
import { handleAt } from "./pointer.js";
import { handles, hasArea, isFilm, outline } from "./shapes.js";
import { render, state } from "./state.js";
import { preview, TOOLS } from "./tools.js";
import { pixels, toScreen } from "./viewport.js";

const LONGEST_LABEL = 24;
const LETTER_PIXELS = 7.6;
const LABEL_HEIGHT = 22;

const [partLayer, draftLayer] = [svg("g"), svg("g", { class: "draft" })];
$("outlines").prepend(partLayer, draftLayer);

const pathOf = (points) => `M${points.map((point) => toScreen(point).join()).join("L")}`;

function dot(point, r, attributes) {
  const [cx, cy] = toScreen(point);
  return svg("circle", { cx, cy, r, ...attributes });
}

const showParts = whenChanged((drawing, selected, refusal) => {
  const taken = [];
  const parts = allParts(drawing);
  const lines = parts.map((one) => {
    const isFaulty = refusal?.parts?.some((named) => isSame(named, one));
    const marks = [one.kind, isSame(one, selected) && "selected", isFaulty && "faulty"];
    return svg("g", { class: marks.filter(Boolean).join(" ") }, drawn(one, drawing));
  });
  const labels = parts
    .filter(({ kind }) => kind !== "region")
    .map((one) => label(one, drawing, taken));
  const grips = (selected ? handles(selectedPart()) : []).map(({ at, isEdge }) =>
    dot(at, isEdge ? 4.5 : 6, { class: isEdge ? "handle edge" : "handle" }),
  );
  fill(partLayer, lines, labels, grips, refusal?.at && dot(refusal.at, 16, { class: "fault" }));
});

function drawn(one, drawing) {
  const d = pathOf(outline(one.part, drawing));
  const colour = colourOf(one, drawing);
  if (one.kind === "region") return svg("path", { d });
  if (isFilm(one.part)) return svg("path", { d, class: "film", stroke: colour, fill: "none" });
  const halo = svg("path", { d, class: "halo" });
  if (one.kind === "probe") return [halo, dot(one.part.point, 6)];
  return [halo, svg("path", { d, stroke: colour, fill: hasArea(one.part) ? colour : "none" })];
}

/** Beside the part, off the conductor if it can be. One that would cover another is left out. */
function label(one, drawing, taken) {
  const { name } = one.part;
  const short = name.length > LONGEST_LABEL ? `${name.slice(0, LONGEST_LABEL - 1)}…` : name;
  const text = one.kind === "probe" ? short : `${short} · ${detailOf(one, drawing)}`;
  const width = text.length * LETTER_PIXELS + 14;
  const edges = segments(outline(one.part, drawing));
  const edge = edges[Math.floor(edges.length / 2)];
  const middle = between(...edge);
  let way = distance(...edge) ? normal(...edge) : [0.6, 0.5];
  if (
    distance(...edge) &&
    (hasArea(one.part) || conductsAt(drawing, plus(middle, times(way, pixels(3)))))
  ) {
    way = times(way, -1);
  }
  // A label runs along an upright edge, so that the drawing can have the stage's width.
  const isUpright = Math.abs(way[0]) > 0.9 && !hasArea(one.part);
  const [across, up] = isUpright ? [LABEL_HEIGHT, width] : [width, LABEL_HEIGHT];
  const [x, y] = plus(toScreen(middle), [way[0] * (across / 2 + 12), -way[1] * (up / 2 + 12)]);
  const covers = (other) =>
    Math.abs(other.x - x) < (other.across + across) / 2 &&
    Math.abs(other.y - y) < (other.up + up) / 2;
  if (taken.some(covers)) return null;
  taken.push({ x, y, across, up });
  const box = { x: x - width / 2, y: y - LABEL_HEIGHT / 2, width, height: LABEL_HEIGHT, rx: 11 };
  return svg(
    "g",
    { class: `label ${one.kind}-label`, transform: isUpright && `rotate(-90 ${x} ${y})` },
    svg("rect", { ...box, fill: colourOf(one, drawing) }),
    svg("text", { x, y }, text),
  );
}

function showDraft(drawing) {
  const { cursor, draft, snap, tool } = state;
  const shape = preview();
  const point = cursor && (TOOLS[tool].shape || cursor.isKeyed) && snapped(cursor.point, snap);
  const [x, y] = point ? toScreen(point) : [];
  fill(
    draftLayer,
    shape &&
      svg("path", { d: pathOf(outline(shape, drawing)), class: hasArea(shape) ? "area" : "line" }),
    draft.map((placed) => dot(snapped(placed, snap), 4)),
    point && [
      dot(point, 5, { class: "cursor" }),
      svg("text", { x: x + 12, y: y + 22 }, point.join(", ")),
    ],
  );
}

function pointerStyle(drawing) {
  const { cursor, tool } = state;
  if (tool !== "select") return "crosshair";
  if (cursor && handleAt(cursor)) return "pointer";
  return cursor && partAt(drawing, cursor.point, cursor.reach) ? "move" : "grab";
}

render(() => {
  const { drawing } = state.file;
  if (!drawing) return;
  showParts(drawing, state.selected, state.isWaiting ? null : state.refusal, state.viewport);
  showDraft(drawing);
  $("outlines").style.cursor = pointerStyle(drawing);
});
