// Colour and contour lines for values that are linear over each triangle of a scene.

import { between, extent, times } from "./geometry.js";
import { eachTriangle } from "./scene.js";

export const VIRIDIS = "440154 472d7b 3b528b 2c728e 21918c 28ae80 5ec962 addc30 fde725".split(" ");
export const MAGMA = "140e36 3b0f70 641a80 8c2981 b73779 de4968 f7705c fe9f6d fcfdbf".split(" ");

/** Evenly spaced colours of a scale, each as [red, green, blue]. */
export function palette(scale, count) {
  const channels = (hex) => hex.match(/../g).map((digits) => parseInt(digits, 16));
  return Array.from({ length: count }, (_, index) => {
    const place = ((index + 0.5) / count) * (scale.length - 1);
    const [low, high] = [Math.floor(place), Math.ceil(place)].map((stop) => channels(scale[stop]));
    return low.map((value, channel) => Math.round(value + (place % 1) * (high[channel] - value)));
  });
}

/**
 * `shareAt(point, cell)` is the place along `colours`, from 0 to 1, or NaN for none.
 * A canvas has no smooth shading, and leaves seams between polygons, so pixels are set one by one.
 */
export function shade(pen, scene, places, shareAt, colours) {
  const ratio = pen.getTransform().a;
  const inPixels = places.map((place) => times(place, ratio));
  const [least, most] = extent(inPixels);
  const [left, top] = least.map((value) => Math.max(0, Math.floor(value)));
  const width = Math.min(pen.canvas.width, Math.ceil(most[0])) - left;
  const height = Math.min(pen.canvas.height, Math.ceil(most[1])) - top;
  if (width <= 0 || height <= 0) return;
  const image = new ImageData(width, height);
  const target = { width, height, words: new Uint32Array(image.data.buffer) };
  const inks = new Uint32Array(Uint8Array.from(colours.flatMap((rgb) => [...rgb, 255])).buffer);
  const inImage = inPixels.map(([x, y]) => [x - left, y - top]);
  const inkAt = (point, cell) => shareAt(point, cell) * inks.length;
  eachTriangle(scene, inImage, inkAt, (a, b, c) => fillTriangle(target, inks, a, b, c));
  const sheet = new OffscreenCanvas(width, height);
  sheet.getContext("2d").putImageData(image, 0, 0);
  pen.drawImage(sheet, left / ratio, top / ratio, width / ratio, height / ratio);
}

/** Each corner is [x, y, ink]. This runs for each pixel of each frame, so it makes no arrays. */
function fillTriangle(target, inks, a, b, c) {
  if (a[1] > b[1]) return fillTriangle(target, inks, b, a, c);
  if (b[1] > c[1]) return fillTriangle(target, inks, a, c, b);
  const { width, height, words } = target;
  const lastRow = Math.min(height, Math.round(c[1]));
  for (let row = Math.max(0, Math.round(a[1])); row < lastRow; row++) {
    const y = row + 0.5;
    const from = y <= b[1] ? a : b;
    const to = y <= b[1] ? b : c;
    const start = crossing(a, c, y, 0);
    const end = crossing(from, to, y, 0);
    const ink = crossing(a, c, y, 2);
    const slope = (crossing(from, to, y, 2) - ink) / (end - start);
    const last = Math.min(width, Math.round(Math.max(start, end)));
    for (let x = Math.max(0, Math.round(Math.min(start, end))); x < last; x++) {
      const index = Math.max(0, Math.min(inks.length - 1, ink + slope * (x + 0.5 - start)));
      words[row * width + x] = inks[index | 0];
    }
  }
}

/** One of the corners' three numbers, where the side between them crosses a row. */
const crossing = (from, to, y, which) =>
  from[which] + ((y - from[1]) / (to[1] - from[1])) * (to[which] - from[which]);

/** The lines along which the values at the points have each of the levels. */
export function contours(scene, places, values, levels) {
  const path = new Path2D();
  const valueAt = (point) => values[point];
  eachTriangle(scene, places, valueAt, (a, b, c) => {
    const [least, most] = [Math.min(a[2], b[2], c[2]), Math.max(a[2], b[2], c[2])];
    for (const level of levels) {
      if (!(least < level && level <= most)) continue;
      const [low, middle, high] = [a, b, c].sort((one, other) => one[2] - other[2]);
      const along = (from, to) => between(from, to, (level - from[2]) / (to[2] - from[2]));
      path.moveTo(...along(low, high));
      path.lineTo(...(level <= middle[2] ? along(low, middle) : along(middle, high)));
    }
  });
  return path;
}
