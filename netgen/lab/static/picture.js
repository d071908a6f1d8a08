// The picture under the outlines: painted here for a drawing, and by the library for the rest.

import { paintCircuit } from "./circuit.js";
import { $, fill, whenChanged } from "./dom.js";
import { paintCurrent, paintPotential, paintSquares } from "./fields.js";
import { paintPaper, paintScales } from "./paper.js";
import { render, state } from "./state.js";
import { shownVoltages } from "./voltages.js";

const PAINTERS = {
  circuit: paintCircuit,
  potential: paintPotential,
  current: paintCurrent,
  squares: paintSquares,
};

/** Paint the paper, the view and the scales. Returns the legend. */
export function paintStage(pen) {
  const [{ drawing }, scene] = [state.file, state.answer?.scene];
  paintPaper(pen, drawing);
  const legend = scene && PAINTERS[scene.view](pen, scene, shownVoltages());
  paintScales(pen, drawing);
  return legend;
}

const paint = whenChanged((scene, { width, height }, ratio) => {
  const canvas = $("picture");
  canvas.width = Math.max(1, Math.round(width * ratio));
  canvas.height = Math.max(1, Math.round(height * ratio));
  const pen = canvas.getContext("2d");
  pen.scale(ratio, ratio);
  fill($("legend"), paintStage(pen));
  $("stage").dataset.view = scene?.view ?? "";
});

// A click magnifies the library's picture, and the magnified part then follows the pointer.
for (const type of ["pointerdown", "pointermove"]) {
  $("stage").addEventListener(type, ({ clientX, clientY }) => {
    const { left, top } = $("stage").getBoundingClientRect();
    $("figure").style.transformOrigin = `${clientX - left}px ${clientY - top}px`;
  });
}
$("figure").addEventListener("click", () => $("figure").classList.toggle("magnified"));

const showFigure = whenChanged((address) => {
  $("figure").hidden = !address;
  $("figure").classList.remove("magnified");
  if (address) $("figure").src = address;
});

render(() => {
  const { file, answer, viewport, snap, relaxation, time, hasDots } = state;
  showFigure(answer?.figure);
  const others = [file.drawing, snap, relaxation, time, hasDots];
  if (file.drawing) paint(answer?.scene, viewport, devicePixelRatio, ...others);
});
