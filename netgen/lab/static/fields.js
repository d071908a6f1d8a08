// The views of potential, current and curvilinear squares. Each paints, and returns its legend.

import { capital, multiples, roundUp, tidy } from "./format.js";
import { between, distance, encloses, extent, minus, plus, times } from "./geometry.js";
import { colourBar, note, sample } from "./legend.js";
import { densityName, isThermal, words } from "./physics.js";
import { MAGMA, palette, VIRIDIS } from "./raster.js";
import { cellPoints, indices, pair, screenPoints, span } from "./scene.js";
import { contours, shade } from "./shading.js";
import { state } from "./state.js";
import { toScreen } from "./viewport.js";
import { scaleVoltages } from "./voltages.js";

const MOST_BANDS = 20;
const ARROW_PIXELS = 34;

const atPoints = (scene, voltages) =>
  Float64Array.from(scene.node, (node) => voltages[node] ?? NaN);

function stroke(pen, path, strokeStyle, lineWidth) {
  Object.assign(pen, { strokeStyle, lineWidth }).stroke(path);
}

export function paintPotential(pen, scene, voltages) {
  const [least, most] = span(scaleVoltages());
  const { potential, potential_unit, flow } = words(scene);
  if (least > most)
    return note(`Nothing drives this. Give a terminal its ${potential} or ${flow}.`);
  const size = Math.max(Math.abs(least), Math.abs(most)) || 1;
  const band = roundUp((most - least > 1e-9 * size ? most - least : size) / MOST_BANDS);
  const low = tidy(Math.floor(least / band + 1e-6) * band);
  const high = Math.max(tidy(Math.ceil(most / band - 1e-6) * band), tidy(low + band));
  const levels = multiples(low, high, band).slice(1, -1);
  const colours = palette(VIRIDIS, levels.length + 1);
  const [places, values] = [screenPoints(scene), atPoints(scene, voltages)];
  shade(pen, scene, places, (point) => (values[point] - low) / (high - low), colours);
  stroke(pen, contours(scene, places, values, levels), "rgb(255 255 255 / 75%)", 1);
  return colourBar(capital(potential), colours, low, high, potential_unit);
}

export function paintCurrent(pen, scene) {
  if (!scene.current) return null;
  const { density, top, unit } = scene.current;
  const places = screenPoints(scene);
  const colours = palette(MAGMA, 64);
  const shares = indices(density.length / 2).map(
    (cell) => Math.hypot(...pair(density, cell)) / top,
  );
  shade(pen, scene, places, (_, cell) => shares[cell], colours);
  const [onDark, onLight] = [new Path2D(), new Path2D()];
  for (const { cell, centre } of arrowPlaces(scene, places)) {
    if (!(shares[cell] > 0.03)) continue;
    const [x, y] = pair(density, cell);
    const half = times([x, -y], (0.42 * ARROW_PIXELS) / top / Math.max(shares[cell], 1));
    arrow(shares[cell] > 0.7 ? onLight : onDark, minus(centre, half), plus(centre, half));
  }
  stroke(pen, onDark, "#ffffff", 1.5);
  stroke(pen, onLight, "#1b2733", 1.5);
  const isCapped = shares.some((share) => share > 1.001);
  return colourBar(densityName(scene), colours, 0, top, unit, isCapped);
}

/** The points of an even lattice that are on the conductor and in view, each with its cell. */
function* arrowPlaces(scene, places) {
  const { width, height } = state.viewport;
  const [left, top] = extent(places)[0].map((least) => least + ARROW_PIXELS / 2);
  const lines = (origin, low, high, size) =>
    multiples(Math.max(low, 0) - origin, Math.min(high, size) - origin, ARROW_PIXELS).map(
      (offset) => origin + offset,
    );
  for (const cell of indices(scene.cells.length / scene.corners)) {
    const corners = Array.from(cellPoints(scene, cell), (point) => places[point]);
    const [low, high] = extent(corners);
    for (const x of lines(left, low[0], high[0], width)) {
      for (const y of lines(top, low[1], high[1], height)) {
        if (encloses([...corners, corners[0]], [x, y])) yield { cell, centre: [x, y] };
      }
    }
  }
}

function arrow(path, tail, tip) {
  const neck = between(tip, tail, Math.min(0.5, 6 / distance(tip, tail)));
  const [x, y] = times(minus(tip, neck), 0.5);
  path.moveTo(...tail);
  path.lineTo(...tip);
  path.moveTo(...plus(neck, [-y, x]));
  path.lineTo(...tip);
  path.lineTo(...minus(neck, [-y, x]));
}

export function paintSquares(pen, scene) {
  if (!scene.squares) return null;
  const { levels, lines, title, drop, current } = scene.squares;
  const values = atPoints(scene, scene.voltages);
  stroke(pen, contours(scene, screenPoints(scene), values, levels), "#1463b8", 1.3);
  const walls = new Path2D();
  for (const line of indices(lines.length / 4)) {
    walls.moveTo(...toScreen(pair(lines, 2 * line)));
    walls.lineTo(...toScreen(pair(lines, 2 * line + 1)));
  }
  stroke(pen, walls, "#d9480f", 1.6);
  return [
    note(title.replace("\n", "; ")),
    sample("#1463b8", `${drop} between ${isThermal(scene) ? "isotherms" : "equipotentials"}`),
    sample("#d9480f", `${current} in each tube`),
  ];
}
