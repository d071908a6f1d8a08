// The picture as a PNG: the stage and its legend, over a caption with the numbers that are shown.

import { $ } from "./dom.js";
import { font } from "./paper.js";
import { paintStage } from "./picture.js";
import { valueOf } from "./sliders.js";
import { state } from "./state.js";

const SCALE = 2;
const LINE_PIXELS = 22;
// An SVG that is drawn as an image has no style sheet, so each element takes these with it.
const STYLES = [
  ...["fill", "stroke", "stroke-width", "stroke-dasharray", "stroke-linecap", "stroke-linejoin"],
  ...["font-family", "font-size", "font-weight", "text-anchor", "dominant-baseline"],
  ...["paint-order", "shape-rendering"],
];
const EDITING_MARKS = ".handle, .draft, .pointed, .halo";

export async function screenshot() {
  if (!state.file.drawing) return Uint8Array.from(atob(figureData()), (one) => one.charCodeAt(0));
  const { left, top, width } = $("picture").getBoundingClientRect();
  const { bottom } = $("legend").getBoundingClientRect();
  const lines = caption();
  const height = bottom - top + (lines.length + 0.5) * LINE_PIXELS;
  const canvas = new OffscreenCanvas(SCALE * width, SCALE * height);
  const pen = canvas.getContext("2d");
  Object.assign(pen, { fillStyle: "white" }).fillRect(0, 0, canvas.width, canvas.height);
  pen.setTransform(SCALE, 0, 0, SCALE, -SCALE * left, -SCALE * top);
  pen.drawImage(sharpStage(), left, top, state.viewport.width, state.viewport.height);
  for (const id of ["dots", "outlines", "meter", "legend"]) await paint(pen, $(id));
  Object.assign(pen, { font: font(14), fillStyle: "#1b2733", textAlign: "center" });
  lines.forEach((line, row) =>
    pen.fillText(line, left + width / 2, bottom + (row + 0.5) * LINE_PIXELS, width - 20),
  );
  return canvas.convertToBlob();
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

/** Paint a node of the page where it is on the screen. */
async function paint(pen, node) {
  if (node instanceof Text) {
    const range = new Range();
    range.selectNode(node);
    const { x, y, width, height } = range.getBoundingClientRect();
    const { fontSize, fontWeight, color } = getComputedStyle(node.parentElement);
    Object.assign(pen, { font: font(parseFloat(fontSize), fontWeight), fillStyle: color });
    return Object.assign(pen, { textBaseline: "middle" }).fillText(
      node.data,
      x,
      y + height / 2,
      width,
    );
  }
  const { x, y, width, height } = node.getBoundingClientRect();
  if (!width || node instanceof HTMLButtonElement) return;
  if (node instanceof HTMLCanvasElement) return pen.drawImage(node, x, y, width, height);
  if (node instanceof SVGElement) {
    return pen.drawImage(await imageOf(node, width, height), x, y, width, height);
  }
  Object.assign(pen, { fillStyle: getComputedStyle(node).backgroundColor });
  pen.fillRect(x, y, width, height);
  for (const child of [...node.childNodes]) await paint(pen, child);
}

async function imageOf(drawn, width, height) {
  const copy = drawn.cloneNode(true);
  const copies = copy.querySelectorAll("*");
  drawn.querySelectorAll("*").forEach((element, index) => {
    const style = getComputedStyle(element);
    for (const name of STYLES) copies[index].setAttribute(name, style.getPropertyValue(name));
    if (style.translate !== "none") {
      copies[index].setAttribute("transform", `translate(${style.translate.replaceAll("px", "")})`);
    }
  });
  for (const mark of copy.querySelectorAll(EDITING_MARKS)) mark.remove();
  copy.removeAttribute("style");
  copy.setAttribute("width", width);
  copy.setAttribute("height", height);
  const image = new Image();
  image.src = `data:image/svg+xml,${encodeURIComponent(new XMLSerializer().serializeToString(copy))}`;
  await image.decode();
  return image;
}
