// Some of the page's elements as a PNG, over a caption.

import { font } from "./dom.js";

export const SCALE = 2;
const LINE_PIXELS = 22;
// An SVG that is drawn as an image has no style sheet, so each element takes these with it.
const STYLES = [
  ...["fill", "stroke", "stroke-width", "stroke-dasharray", "stroke-linecap", "stroke-linejoin"],
  ...["font-family", "font-size", "font-weight", "text-anchor", "dominant-baseline"],
  ...["paint-order", "shape-rendering"],
];
const EDITING_MARKS = ".handle, .draft, .pointed, .halo";

/** The first of the `nodes` is a canvas, for which a `sharper` one may stand. The last is lowest. */
export async function snapshot([first, ...nodes], lines, sharper = first) {
  const { left, top, width, height: own } = first.getBoundingClientRect();
  const { bottom } = nodes.at(-1).getBoundingClientRect();
  const height = bottom - top + (lines.length + 0.5) * LINE_PIXELS;
  const canvas = new OffscreenCanvas(SCALE * width, SCALE * height);
  const pen = canvas.getContext("2d");
  Object.assign(pen, { fillStyle: "white" }).fillRect(0, 0, canvas.width, canvas.height);
  pen.setTransform(SCALE, 0, 0, SCALE, -SCALE * left, -SCALE * top);
  pen.drawImage(sharper, left, top, width, own);
  for (const node of nodes) await paint(pen, node);
  Object.assign(pen, { font: font(14), fillStyle: "#1b2733", textAlign: "center" });
  lines.forEach((line, row) =>
    pen.fillText(line, left + width / 2, bottom + (row + 0.5) * LINE_PIXELS, width - 20),
  );
  return canvas.convertToBlob();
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
