// Which part of the board is on the stage, and the gestures and keys that move it.

import { enclosing, middle } from "./board-artwork.js";
import { pictured, state, update } from "./board-state.js";
import { $ } from "./dom.js";
import { between, distance, minus } from "./geometry.js";

const MARGINS = [96, 72]; // pixels across and up, for the buttons and the hint
const ZOOM_STEP = 1.5;
const ZOOM_RANGE = [0.25, 2000]; // times the scale that fits the board
const PLACE_ZOOM = 4; // likewise, at a place that the user is taken to
const CLICK_PIXELS = 4; // a press that moves further is a drag
const KEY_PIXELS = 60;
const ARROWS = { ArrowLeft: [1, 0], ArrowRight: [-1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };

export function toScreen([x, y], { centre, scale, width, height } = state.camera) {
  return [width / 2 + (x - centre[0]) * scale, height / 2 - (y - centre[1]) * scale];
}

export function toBoard([across, down], { centre, scale, width, height } = state.camera) {
  return [centre[0] + (across - width / 2) / scale, centre[1] - (down - height / 2) / scale];
}

/** The box that a camera sees. */
export const seenBy = (camera) => [
  ...toBoard([0, camera.height], camera),
  ...toBoard([camera.width, 0], camera),
];

const stageSize = () => ({
  width: Math.max(1, $("stage").clientWidth),
  height: Math.max(1, $("stage").clientHeight),
});

/** The camera that shows the whole of a box. */
export function fitting(box) {
  const { width, height } = stageSize();
  const room = [width, height].map((size, axis) => Math.max(size - MARGINS[axis], size / 2));
  const scale = Math.min(room[0] / (box[2] - box[0]), room[1] / (box[3] - box[1]));
  return { centre: middle(box), scale, width, height };
}

/** Show the chosen net, or else the board. */
export function fit() {
  const nets = pictured()?.nets?.filter(({ name }) => name === state.net) ?? [];
  const box = nets.length ? enclosing(nets.map(({ bounds }) => bounds)) : state.board.bounds;
  update({ camera: { ...fitting(box), isFitted: true } });
}

/** Centre a point, near enough to see what is there. */
export function goTo(centre) {
  const scale = Math.max(state.camera.scale, PLACE_ZOOM * fitting(state.board.bounds).scale);
  update({ camera: { centre, scale, ...stageSize() } });
}

/** Magnify, and put the board's `point` at `place` on the stage. */
function zoom(factor, point, place = toScreen(point)) {
  const [least, most] = ZOOM_RANGE.map((times) => times * fitting(state.board.bounds).scale);
  const { width, height } = state.camera;
  const scale = Math.min(most, Math.max(least, state.camera.scale * factor));
  const centre = minus(point, [(place[0] - width / 2) / scale, (height / 2 - place[1]) / scale]);
  update({ camera: { centre, scale, width, height } });
}

const zoomIn = () => zoom(ZOOM_STEP, state.camera.centre);
const zoomOut = () => zoom(1 / ZOOM_STEP, state.camera.centre);
const KEYS = { "+": zoomIn, "=": zoomIn, "-": zoomOut, f: fit, F: fit };

function placeOf({ clientX, clientY }) {
  const { left, top } = $("board").getBoundingClientRect();
  return [clientX - left, clientY - top];
}

/** Start to follow the user. `click` is given the board's point at a press that did not move. */
export function startGestures(click) {
  const [canvas, fingers] = [$("board"), new Map()];
  let pressed = null;
  const grip = () => {
    const [first, second = first] = fingers.values();
    return { place: between(first, second), span: distance(first, second) };
  };
  canvas.addEventListener("pointerdown", (event) => {
    canvas.setPointerCapture(event.pointerId);
    fingers.set(event.pointerId, placeOf(event));
    pressed = fingers.size === 1 && event.button === 0 ? placeOf(event) : null;
    update({ pointer: placeOf(event) });
  });
  canvas.addEventListener("pointermove", (event) => {
    const place = placeOf(event);
    if (!fingers.has(event.pointerId)) return update({ pointer: place });
    if (pressed && distance(pressed, place) <= CLICK_PIXELS) return;
    const before = grip();
    fingers.set(event.pointerId, place);
    zoom(before.span ? grip().span / before.span : 1, toBoard(before.place), grip().place);
    pressed = state.pointer = null;
  });
  for (const type of ["pointerup", "pointercancel"]) {
    canvas.addEventListener(type, (event) => {
      fingers.delete(event.pointerId);
      if (pressed && type === "pointerup") click(toBoard(pressed));
      pressed = null;
    });
  }
  canvas.addEventListener("pointerleave", ({ pointerType }) => {
    if (pointerType === "mouse") update({ pointer: null });
  });
  const wheel = (event) => {
    event.preventDefault();
    const notches = event.deltaMode ? event.deltaY / 3 : event.deltaY / 100;
    zoom(0.8 ** notches, toBoard(placeOf(event)));
  };
  canvas.addEventListener("wheel", wheel, { passive: false });
  addEventListener("keydown", (event) => {
    const { key, target, ctrlKey, metaKey, altKey } = event;
    if (target.matches("input, select") || ctrlKey || metaKey || altKey) return;
    if (key in KEYS) KEYS[key]();
    if (!(key in ARROWS) || target.closest("aside")) return;
    event.preventDefault();
    const { centre } = state.camera;
    const place = toScreen(centre).map((value, axis) => value + KEY_PIXELS * ARROWS[key][axis]);
    zoom(1, centre, place);
  });
  new ResizeObserver(() => {
    if (state.camera.isFitted) fit();
    else update({ camera: { ...state.camera, ...stageSize() } });
  }).observe($("stage"));
  $("zoom-in").addEventListener("click", zoomIn);
  $("zoom-out").addEventListener("click", zoomOut);
  $("zoom-fit").addEventListener("click", fit);
}
