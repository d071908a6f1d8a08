// Which part of the plane is on the stage. Its y runs up, and the screen's runs down.

import { $ } from "./dom.js";
import { between, minus } from "./geometry.js";
import { drawingExtent } from "./parts.js";
import { follow, state, update } from "./state.js";

const EMPTY_PAGE = [
  [0, 0],
  [10, 7],
];
const MARGINS = [140, 136]; // pixels across and up, for the terminals' labels
const ZOOM_STEP = 1.4;
const LEAST_SNAP_PIXELS = 0.05;
const MOST_SNAP_PIXELS = 5000;

export function toScreen([x, y]) {
  const { centre, scale, width, height } = state.viewport;
  return [width / 2 + (x - centre[0]) * scale, height / 2 - (y - centre[1]) * scale];
}

export function toPlane([across, down]) {
  const { centre, scale, width, height } = state.viewport;
  return [centre[0] + (across - width / 2) / scale, centre[1] - (down - height / 2) / scale];
}

/** A distance on the screen, as one in the plane. */
export const pixels = (count) => count / state.viewport.scale;

export const fit = () => update({ viewport: null });

/** Magnify, and put the plane's `point` at `place` on the screen. */
export function zoom(factor, point, place = toScreen(point)) {
  const { width, height, scale: old } = state.viewport;
  const snap = old * factor * state.snap;
  const isTooFar = factor < 1 ? snap < LEAST_SNAP_PIXELS : snap > MOST_SNAP_PIXELS;
  const scale = isTooFar ? old : old * factor;
  const centre = minus(point, [(place[0] - width / 2) / scale, (height / 2 - place[1]) / scale]);
  update({ viewport: { centre, scale, width, height, isChosen: true } });
}

export const zoomIn = () => zoom(ZOOM_STEP, state.viewport.centre);
export const zoomOut = () => zoom(1 / ZOOM_STEP, state.viewport.centre);

const stageSize = () => ({ width: $("stage").clientWidth, height: $("stage").clientHeight });

follow(() => {
  if (state.viewport) return;
  const { width, height } = stageSize();
  const { drawing } = state.file;
  const [low, high] = structuredClone((drawing && drawingExtent(drawing)) ?? EMPTY_PAGE);
  if (drawing?.kind === "axisymmetric") low[0] = Math.min(low[0], 0);
  const [across, up] = minus(high, low).map((size) => size || state.snap);
  const room = [width, height].map((size, axis) => Math.max(size - MARGINS[axis], size / 2, 1));
  const scale = Math.min(room[0] / across, room[1] / up);
  state.viewport = { centre: between(low, high), scale, width, height, isChosen: false };
});

new ResizeObserver(() => {
  const isKept = state.viewport?.isChosen || state.isDragging;
  update({ viewport: isKept ? { ...state.viewport, ...stageSize() } : null });
}).observe($("stage"));

$("zoom-in").addEventListener("click", zoomIn);
$("zoom-out").addEventListener("click", zoomOut);
$("zoom-fit").addEventListener("click", fit);
