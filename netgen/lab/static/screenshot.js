// The picture as a PNG: the stage and its legend, over a caption with the numbers that are shown.

import { $ } from "./dom.js";
import { paintStage } from "./picture.js";
import { valueOf } from "./sliders.js";
import { SCALE, snapshot } from "./snapshot.js";
import { state } from "./state.js";

export async function screenshot() {
  if (!state.file.drawing) return Uint8Array.from(atob(figureData()), (one) => one.charCodeAt(0));
  return snapshot(
    ["picture", "dots", "outlines", "meter", "legend"].map($),
    caption(),
    sharpStage(),
  );
}

/** The screen's own canvas may have too few pixels for print. */
function sharpStage() {
  const canvas = new OffscreenCanvas(SCALE * state.viewport.width, SCALE * state.viewport.height);
  const pen = canvas.getContext("2d");
  pen.scale(SCALE, SCALE);
  paintStage(pen);
  return canvas;
}

const figureData = () => state.answer.figure.split("base64,")[1];

function caption() {
  const text = (id) => ($(id).checkVisibility() ? $(id).textContent : "");
  const value = `${$("quantity").value} ${text("value")}, ${text("miss")}`;
  const values = (state.file.sliders ?? []).map((one) => `${one.name} = ${valueOf(one)}`);
  const step = state.answer && `step ${text("step-text")}`;
  return [
    [text("file-name"), ...values, step].filter(Boolean).join(", "),
    text("miss") && value,
    text("playback"),
  ].filter(Boolean);
}
