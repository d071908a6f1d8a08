// The picture under the outlines: painted here for a drawing, and by the library for the rest.

import { paintCircuit } from "./circuit.js";
import { $, fill, whenChanged } from "./dom.js";
import { paintCurrent, paintPotential, paintSquares } from "./fields.js";
import { paintPaper, paintScales } from "./paper.js";
import { sweptVoltages } from "./relaxation.js";
import { render, state } from "./state.js";

const PAINTERS = {
  circuit: paintCircuit,
  potential: paintPotential,
  current: paintCurrent,
  squares: paintSquares,
};

const paint = whenChanged((drawing, scene, { width, height }, ratio) => {
  const canvas = $("picture");
  canvas.width = Math.max(1, Math.round(width * ratio));
  canvas.height = Math.max(1, Math.round(height * ratio));
  const pen = canvas.getContext("2d");
  pen.scale(ratio, ratio);
  paintPaper(pen, drawing);
  fill($("legend"), scene && PAINTERS[scene.view](pen, scene, sweptVoltages() ?? scene.voltages));
  paintScales(pen, drawing);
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
  const { file, answer, viewport, snap, relaxation } = state;
  showFigure(answer?.figure);
  if (file.drawing)
    paint(file.drawing, answer?.scene, viewport, devicePixelRatio, snap, relaxation);
});
