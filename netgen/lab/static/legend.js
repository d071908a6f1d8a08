// The pieces of the key under the picture.

import { html, svg } from "./dom.js";
import { engineering } from "./format.js";

export const note = (text) => html("span", {}, text);

export function sample(colour, text) {
  const line = html("i");
  line.style.background = colour;
  return html("span", {}, line, text);
}

export function ring(colour, text) {
  const mark = html("i", { class: "ring" });
  mark.style.borderColor = colour;
  return html("span", {}, mark, text);
}

export function colourBar(name, colours, low, high, unit, isCapped = false) {
  const frame = { viewBox: `0 0 ${colours.length} 1`, preserveAspectRatio: "none" };
  const bands = colours.map((rgb, x) =>
    svg("rect", { x, width: 1, height: 1, fill: `rgb(${rgb})` }),
  );
  const digits = low ? 6 : 3; // a scale that does not start at 0 may span little of its size
  const top = engineering(high, unit, digits) + (isCapped ? " and more" : "");
  return [
    note(name),
    html("span", {}, engineering(low, unit, digits), svg("svg", frame, bands), top),
  ];
}
