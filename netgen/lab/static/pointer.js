// Mouse, pen and fingers on the stage: drawing, dragging, panning and zooming.

import { $ } from "./dom.js";
import { withDrawing } from "./expressions.js";
import { between, distance, minus, nearest, snapped } from "./geometry.js";
import { partAt, selectedPart } from "./parts.js";
import { reshape, shift } from "./reshaping.js";
import { handles, shapeKey, snappedAngle } from "./shapes.js";
import { remember, state, update } from "./state.js";
import { place, TOOLS } from "./tools.js";
import { pixels, toPlane, zoom } from "./viewport.js";
import { leadAt, takeLead } from "./voltmeter.js";

const REACH_PIXELS = { mouse: 10, pen: 12, touch: 22 };
const CLICK_PIXELS = 5;

const stage = $("outlines");
const fingers = new Map();
// What the press began: `move` is called once it has gone further than a click, and `end` last.
let gesture = null;

function placeOf(event) {
  const { left, top } = stage.getBoundingClientRect();
  return [event.clientX - left, event.clientY - top];
}

const cursorOf = (event) => ({
  point: toPlane(placeOf(event)),
  reach: pixels(REACH_PIXELS[event.pointerType] ?? REACH_PIXELS.mouse),
});

export const handleAt = ({ point, reach }) =>
  state.selected && nearest(handles(selectedPart()), ({ at }) => distance(at, point), reach);

stage.addEventListener("pointerdown", (event) => {
  if (event.button > 1) return;
  stage.setPointerCapture(event.pointerId);
  fingers.set(event.pointerId, placeOf(event));
  const cursor = cursorOf(event);
  if (fingers.size > 1) gesture = pinching();
  else if (event.button === 1) gesture = panning(cursor.point);
  else if (TOOLS[state.tool].use) gesture = using(cursor);
  else gesture = state.tool === "select" ? selecting(cursor) : drawing(cursor.point);
  gesture.from = placeOf(event);
  update({ cursor });
});

stage.addEventListener("pointermove", (event) => {
  const cursor = cursorOf(event);
  if (gesture && fingers.has(event.pointerId)) {
    fingers.set(event.pointerId, placeOf(event));
    state.isDragging ||= distance(gesture.from, placeOf(event)) > CLICK_PIXELS;
    if (state.isDragging) gesture.move(cursor.point, placeOf(event));
  }
  update({ cursor });
});

for (const type of ["pointerup", "pointercancel"]) {
  stage.addEventListener(type, (event) => {
    if (!fingers.delete(event.pointerId)) return;
    if (type === "pointerup") gesture?.end?.(cursorOf(event).point);
    gesture = null;
    // A tap stands in for hovering, but the end of a finger's drag does not.
    const isLifted = event.pointerType === "touch" && state.isDragging;
    update({ isDragging: false, cursor: isLifted ? null : state.cursor });
  });
}

// A press would take the focus from the form that it has just opened.
stage.addEventListener("mousedown", (event) => state.picked && event.preventDefault());

// Else Chromium takes a quick stroke for a fling, and swallows the next tap on a button to stop it.
stage.addEventListener("touchmove", (event) => event.preventDefault(), { passive: false });

stage.addEventListener("pointerleave", (event) => {
  if (event.pointerType !== "touch") update({ cursor: null });
});

stage.addEventListener(
  "wheel",
  (event) => {
    event.preventDefault();
    const notches = event.deltaMode ? event.deltaY / 3 : event.deltaY / 100;
    zoom(0.85 ** notches, toPlane(placeOf(event)));
  },
  { passive: false },
);

const panning = (point) => ({ move: (_, place) => zoom(1, point, place) });

function pinching() {
  const point = toPlane(between(...[...fingers.values()].slice(0, 2)));
  const span = pixels(distance(...fingers.values()));
  const move = () => {
    const [first, second] = fingers.values();
    zoom(pixels(distance(first, second)) / span || 1, point, between(first, second));
  };
  state.draft = [];
  return { move };
}

function using(cursor) {
  const move = TOOLS[state.tool].use(cursor);
  return move ? { move } : panning(cursor.point);
}

/** A click places one point, and a drag places both of its ends. */
function drawing(from) {
  const isFirst = !state.draft.length && state.tool !== "probe";
  return {
    move: () => isFirst && (state.draft = [from]),
    end(point) {
      place(point);
      if (isFirst && state.isDragging && state.tool !== "polygon") state.draft = [];
    },
  };
}

function selecting(cursor) {
  if (leadAt(cursor) !== undefined) return { move: takeLead(cursor) };
  const under = partAt(state.file.drawing, cursor.point, cursor.reach);
  const handle = handleAt(cursor);
  if (handle) {
    const part = selectedPart();
    const drag = dragging((copy, to) => {
      const shape = handle.drag(to, state.snap);
      reshape(copy, state.selected, { ...part, [shapeKey(part)]: shape });
    });
    // A handle may cover a terminal or a probe, which a plain click is meant for.
    const end = () => {
      if (!state.isDragging && under && under.kind !== "region") state.selected = under;
    };
    return { ...drag, end };
  }
  state.selected = under;
  if (!state.selected) return panning(cursor.point);
  const part = selectedPart();
  return dragging((copy, to) => {
    if (!part.arc) return shift(copy, state.selected, snapped(minus(to, cursor.point), state.snap));
    // An arc slides round its own circle.
    const { center, start, end } = part.arc;
    const turn = snappedAngle(center, to) - snappedAngle(center, cursor.point);
    Object.assign(copy.terminal[state.selected.index].arc, {
      start: start + turn,
      end: end + turn,
    });
  });
}

/** Each move changes a copy of the drawing as it was at the press, so one undo takes it all back. */
function dragging(change) {
  const { file } = state;
  const original = file.drawing;
  let [last, isRemembered] = [JSON.stringify(original), false];
  return {
    move(to) {
      const copy = structuredClone(original);
      change(copy, to);
      if (JSON.stringify(copy) === last) return;
      last = JSON.stringify(copy);
      if (!isRemembered) remember();
      isRemembered = true;
      state.file = withDrawing(file, copy);
    },
  };
}
