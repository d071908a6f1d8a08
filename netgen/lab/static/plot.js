// The frame, scales and marks that the plots beside the picture share. Each is 320 by 200.

import { svg } from "./dom.js";
import { multiples, prefixed, roundUp, tidy } from "./format.js";
import { span } from "./scene.js";

const [LEFT, RIGHT, TOP, BOTTOM] = [52, 312, 22, 164];
const INSET = 14;
const LETTER_PIXELS = 6.4;

export const frame = (caption) => [
  svg("rect", { class: "frame", x: LEFT, y: TOP, width: RIGHT - LEFT, height: BOTTOM - TOP }),
  svg("text", { x: (LEFT + RIGHT) / 2, y: 196 }, caption),
];

/** From a value to its place across the plot. */
export function linearScale(low, high) {
  const share = (value) => (high === low ? 0.5 : (value - low) / (high - low));
  const scale = (value) => LEFT + INSET + (RIGHT - LEFT - 2 * INSET) * share(value);
  return Object.assign(scale, { low, high });
}

/** From a value to its place up the plot, with room for all of these. */
export function valueScale(values) {
  const [least, most] = span(values);
  // Values that agree but for rounding lie on one level line.
  const size = Math.max(Math.abs(least), Math.abs(most)) || 1;
  const margin = most - least > 1e-5 * size ? 0.1 * (most - least) : 0.01 * size;
  const [low, high] = [least - margin, most + margin];
  const scale = (value) => BOTTOM - ((value - low) / (high - low)) * (BOTTOM - TOP);
  return Object.assign(scale, { low, high });
}

const ticks = ({ low, high }) => multiples(low, high, roundUp((high - low) / 5));

export function valueAxis(y, unit) {
  const [scale, name] = prefixed(Math.max(Math.abs(y.low), Math.abs(y.high)), unit);
  const marks = ticks(y).map((value) => [
    levelLine(y(value), "rule"),
    svg("text", { class: "value", x: LEFT - 6, y: y(value) + 4 }, `${tidy(value / scale)}`),
  ]);
  return [marks, svg("text", { class: "value", x: LEFT - 6, y: 12 }, name)];
}

export const tickLabel = (x, value) => svg("text", { x, y: BOTTOM + 15 }, `${tidy(value, 3)}`);

export const linearAxis = (x) => ticks(x).map((value) => tickLabel(x(value), value));

export const levelLine = (y, style) => svg("path", { class: style, d: `M${LEFT} ${y}H${RIGHT}` });

export const verticalLine = (x) => svg("path", { class: "cursor", d: `M${x} ${TOP}V${BOTTOM}` });

export const curve = (points, style) =>
  points.length > 0 && svg("path", { class: style, d: `M${points.join("L")}` });

/** The curves' names over the frame, from pairs of a name and the attributes of its curve. */
export function key(entries) {
  let x = LEFT + 12;
  return entries.map(([name, attributes]) => {
    const start = x;
    const short = name.length > 12 ? `${name.slice(0, 11)}…` : name;
    x += 28 + LETTER_PIXELS * short.length;
    return svg(
      "g",
      attributes,
      svg("path", { d: `M${start} 9h14` }),
      svg("text", { class: "name", x: start + 18, y: 12 }, short),
    );
  });
}
