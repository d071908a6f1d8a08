// Telling the user: what to do next, why the library refuses, and what became of a command.

import { $, fill, html, placeBeside, showNotice, whenChanged } from "./dom.js";
import { sentence } from "./format.js";
import { between, extent } from "./geometry.js";
import { terminalNames } from "./parts.js";
import { words } from "./physics.js";
import { sweepText } from "./relaxation.js";
import { outline } from "./shapes.js";
import { edit, render, state, update } from "./state.js";
import { instantText } from "./time.js";
import { TOOLS } from "./tools.js";
import { toScreen } from "./viewport.js";

function hint() {
  const { file, tool, answer, selected, isWaiting } = state;
  const missing = answer?.missing ?? answer?.scene?.missing;
  if (TOOLS[tool].hint && file.drawing?.region.length === 0) {
    return `Draw a conductor, or choose an example. ${TOOLS[tool].hint}`;
  }
  if (TOOLS[tool].kind === "terminal" && terminalNames(file.drawing).length === 1) {
    return `Now place the second terminal. ${TOOLS[tool].hint}`;
  }
  if (TOOLS[tool].hint) return TOOLS[tool].hint;
  if (missing) return sentence(missing);
  if (!file.drawing) {
    return isWaiting && !answer
      ? "Solving…"
      : `This problem is view-only, because the lab cannot edit ${file.obstacle}.`;
  }
  if (!file.drawing.region.length) return "Draw a conductor, or choose an example.";
  if (terminalNames(file.drawing).length < 2) {
    return `Now choose Terminal, and place two: where the ${words(file.drawing).flow} enters and leaves.`;
  }
  if (selected) return "Drag the part or its handles. The arrow keys move it too.";
  return "Click a part to edit it, or point at a node.";
}

const showRefusal = whenChanged((refusal, drawing) => {
  const box = $("refusal");
  box.hidden = !refusal;
  if (!refusal) return;
  const { message, step, fitted } = refusal;
  const useMesh = () => edit(({ grid }) => void (grid.boundary = "fitted"));
  fill(
    box,
    html("p", {}, sentence(message)),
    step && html("button", { click: () => update({ step }) }, `Use step ${step}`),
    fitted && drawing && html("button", { click: useMesh }, "Use a fitted mesh"),
  );
  const point = placeOfFault(refusal, drawing);
  const { width, height } = state.viewport;
  placeBeside(box, point ? toScreen(point) : [(width - box.offsetWidth) / 2 - 18, height / 6]);
});

function placeOfFault({ at, parts }, drawing) {
  if (at || !parts?.length) return at;
  const { kind, index } = parts[0];
  return between(...extent(outline(drawing[kind][index], drawing)));
}

const showOwnNotice = whenChanged((lines) => showNotice(lines, () => update({ notice: null })));

render(() => {
  $("hint").textContent = hint();
  $("playback").value = sweepText() || instantText();
  $("hint").classList.toggle("prominent", !state.answer && !state.refusal);
  showRefusal(state.isWaiting ? null : state.refusal, state.file.drawing, state.viewport);
  showOwnNotice(state.notice);
});
