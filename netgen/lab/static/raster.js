// Colour scales, and filling a triangle's pixels with them.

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

/** Colours as the words of an image's pixels. */
export const inksOf = (colours) =>
  new Uint32Array(Uint8Array.from(colours.flatMap((rgb) => [...rgb, 255])).buffer);

/** Each corner is [x, y, ink]. This runs for each pixel of each frame, so it makes no arrays. */
export function fillTriangle(target, inks, a, b, c) {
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
