// The squared paper with its scales, and the regions on it.

import { font } from "./dom.js";
import { multiples, roundUp, unitName } from "./format.js";
import { colourOf } from "./parts.js";
import { outline } from "./shapes.js";
import { state } from "./state.js";
import { pixels, toPlane, toScreen } from "./viewport.js";

const LEAST_LINE_PIXELS = 9;
const LEAST_LABEL_PIXELS = 48;

export function paintPaper(pen, drawing) {
  const { width, height } = state.viewport;
  for (const part of drawing.region) {
    pen.beginPath();
    for (const point of outline(part)) pen.lineTo(...toScreen(point));
    pen.fillStyle = colourOf({ kind: "region", part }, drawing);
    pen.fill();
  }
  const [across, up] = gridLines(LEAST_LINE_PIXELS);
  pen.fillStyle = "rgb(30 60 100 / 7%)";
  for (const x of across) pen.fillRect(Math.round(toScreen([x, 0])[0]), 0, 1, height);
  for (const y of up) pen.fillRect(0, Math.round(toScreen([0, y])[1]), width, 1);
  if (drawing.kind === "axisymmetric") {
    const [axis] = toScreen([0, 0]);
    Object.assign(pen, { strokeStyle: "#5b6b7c", lineWidth: 1 });
    pen.setLineDash([14, 4, 2, 4]);
    pen.stroke(new Path2D(`M${axis} 0V${height}`));
    pen.setLineDash([]);
  }
}

export function paintScales(pen, drawing) {
  const { width, height } = state.viewport;
  const [across, up] = gridLines(LEAST_LABEL_PIXELS);
  Object.assign(pen, { font: font(11), fillStyle: "#66768a", textBaseline: "middle" });
  pen.textAlign = "center";
  for (const x of across) {
    const [at] = toScreen([x, 0]);
    if (at > 50 && at < width - 12) pen.fillText(x, at, height - 10);
  }
  pen.textAlign = "left";
  for (const y of up) {
    const [, at] = toScreen([0, y]);
    if (at > 10 && at < height - 28) pen.fillText(y, 6, at);
  }
  pen.fillText(unitName(drawing.units ?? "m"), 6, height - 10);
}

/** The coordinates in view along each axis: multiples of the snap, at least so far apart. */
function gridLines(apart) {
  const { width, height } = state.viewport;
  const spacing = state.snap * roundUp(Math.max(1, pixels(apart) / state.snap));
  const [low, high] = [toPlane([0, height]), toPlane([width, 0])];
  return [0, 1].map((axis) => multiples(low[axis], high[axis], spacing));
}
