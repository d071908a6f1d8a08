// Colour and contour lines for values that are linear over each triangle of a scene.

import { between } from "./geometry.js";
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
  const { width, height } = pen.canvas;
  const ratio = pen.getTransform().a;
  const image = new ImageData(width, height);
  const words = new Uint32Array(image.data.buffer);
  const inks = new Uint32Array(Uint8Array.from(colours.flatMap((rgb) => [...rgb, 255])).buffer);
  const last = inks.length - 1;
  eachTriangle(scene, places, shareAt, (...corners) => {
    const [top, middle, bottom] = corners
      .map(([x, y, share]) => [x * ratio, y * ratio, share * inks.length])
      .sort((one, other) => one[1] - other[1]);
    const lastRow = Math.min(height, Math.round(bottom[1]));
    for (let row = Math.max(0, Math.round(top[1])); row < lastRow; row++) {
      const long = crossing(top, bottom, row + 0.5);
      const short =
        row + 0.5 <= middle[1]
          ? crossing(top, middle, row + 0.5)
          : crossing(middle, bottom, row + 0.5);
      const [[left, start], [right, end]] = long[0] < short[0] ? [long, short] : [short, long];
      const slope = (end - start) / (right - left);
      for (let x = Math.max(0, Math.round(left)); x < Math.min(width, Math.round(right)); x++) {
        words[row * width + x] =
          inks[Math.max(0, Math.min(last, start + slope * (x + 0.5 - left))) | 0];
      }
    }
  });
  const sheet = new OffscreenCanvas(width, height);
  sheet.getContext("2d").putImageData(image, 0, 0);
  pen.drawImage(sheet, 0, 0, width / ratio, height / ratio);
}

/** The x and the value at which a side crosses a row. */
function crossing([x0, y0, start], [x1, y1, end], y) {
  const share = (y - y0) / (y1 - y0);
  return [x0 + share * (x1 - x0), start + share * (end - start)];
}

/** The lines along which the values at the points have each of the levels. */
export function contours(scene, places, values, levels) {
  const path = new Path2D();
  const valueAt = (point) => values[point];
  eachTriangle(scene, places, valueAt, (...corners) => {
    const [low, middle, high] = corners.sort((one, other) => one[2] - other[2]);
    for (const level of levels) {
      if (!(low[2] < level && level <= high[2])) continue;
      const along = (from, to) => between(from, to, (level - from[2]) / (to[2] - from[2]));
      path.moveTo(...along(low, high));
      path.lineTo(...(level <= middle[2] ? along(low, middle) : along(middle, high)));
    }
  });
  return path;
}
