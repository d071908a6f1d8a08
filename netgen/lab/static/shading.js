// Colour and contour lines for values that are linear over each triangle of a scene.

import { between, extent, times } from "./geometry.js";
import { fillTriangle, inksOf } from "./raster.js";
import { eachTriangle } from "./scene.js";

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
  const inks = inksOf(colours);
  const inImage = inPixels.map(([x, y]) => [x - left, y - top]);
  const inkAt = (point, cell) => shareAt(point, cell) * inks.length;
  eachTriangle(scene, inImage, inkAt, (a, b, c) => fillTriangle(target, inks, a, b, c));
  const sheet = new OffscreenCanvas(width, height);
  sheet.getContext("2d").putImageData(image, 0, 0);
  pen.drawImage(sheet, left / ratio, top / ratio, width / ratio, height / ratio);
}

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
