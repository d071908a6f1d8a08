// The regions, terminals and probes of a drawing: finding, naming, adding and removing them.

import { capital, engineering } from "./format.js";
import { encloses, extent, gap, segments } from "./geometry.js";
import { quantitiesOf, words } from "./physics.js";
import { hasArea, isFilm, isHole, outline, shapeKey } from "./shapes.js";
import { edit, state } from "./state.js";

export const KINDS = ["region", "terminal", "probe"];
const QUANTITY_KEYS = ["sheet_resistance", "conductivity", "resistivity"];
export const MATERIAL_KEYS = [...QUANTITY_KEYS, "material", "thickness"];
const TERMINAL_COLOURS = ["#c2255c", "#1463b8", "#087f5b", "#7048e8", "#a15c07", "#0b7285"];
const REGION_COLOURS = ["#f6ecd6", "#d9e8dc", "#e3def2", "#f5dcd8", "#d8e7f2"];

/** Each part with its kind and index, from the bottom of the drawing to its top. */
export const allParts = (drawing) =>
  KINDS.flatMap((kind) => drawing[kind].map((part, index) => ({ kind, index, part })));

export const isSame = (first, second) =>
  first?.kind === second?.kind && first?.index === second?.index;

export const selectedPart = () =>
  state.selected && state.file.drawing[state.selected.kind][state.selected.index];

export function drawingExtent(drawing) {
  const points = allParts(drawing).flatMap(({ part }) => outline(part, drawing));
  return points.length ? extent(points) : null;
}

/** The topmost part within `reach` of a point. */
export function partAt(drawing, point, reach) {
  const isHit =
    (margin) =>
    ({ kind, part }) => {
      const line = outline(part, drawing);
      const near = kind === "region" ? margin : reach;
      return (
        segments(line).some((ends) => gap(ends, point) <= near) ||
        (hasArea(part) && !isFilm(part) && encloses(line, point))
      );
    };
  const found = allParts(drawing).findLast(isHit(0)) ?? allParts(drawing).findLast(isHit(reach));
  return found ? { kind: found.kind, index: found.index } : null;
}

export function conductsAt(drawing, point) {
  const top = drawing.region.findLast((region) => encloses(outline(region), point));
  return Boolean(top) && !isHole(top);
}

export const terminalNames = (drawing) => [...new Set(drawing.terminal.map(({ name }) => name))];

/** The entries that make up one terminal. */
export const entriesOf = (drawing, name) => drawing.terminal.filter((entry) => entry.name === name);

/** The keys that hold a terminal at a potential, and that feed it. */
export const driveKeys = (drawing) => [words(drawing).potential, words(drawing).flow];

/** A terminal's drive, such as ["voltage", 1], ["heat", 2] or ["open"]. */
export function driveOf(drawing, name) {
  const keys = driveKeys(drawing);
  const stated = (entries) => entries.flatMap(Object.entries).find(([key]) => keys.includes(key));
  const names = terminalNames(drawing);
  if (names.length === 2 && !stated(drawing.terminal)) return [keys[0], 1 - names.indexOf(name)];
  return stated(entriesOf(drawing, name)) ?? ["open"];
}

/** The other terminals keep the drives that they had, even those that they had by default. */
export function setDrive(drawing, name, drive) {
  const drives = new Map(terminalNames(drawing).map((one) => [one, driveOf(drawing, one)]));
  drives.set(name, drive);
  for (const entry of drawing.terminal) {
    const [key, value] = drives.get(entry.name);
    for (const other of driveKeys(drawing)) if (other !== key) delete entry[other];
    if (key !== "open") entry[key] = value;
  }
}

export function nameOf({ kind, index, part }) {
  const shape = shapeKey(part);
  if (kind !== "region" || part.name) return part.name;
  return `${isHole(part) ? "Hole" : capital(shape)} ${index + 1}`;
}

export function detailOf({ kind, part }, drawing) {
  if (kind === "probe") return part.point.join(", ");
  if (kind === "terminal") {
    const [key, value] = driveOf(drawing, part.name);
    const { potential, potential_unit, flow_unit } = words(drawing);
    if (key === "open") return "open";
    return engineering(value, key === potential ? potential_unit : flow_unit);
  }
  const key = QUANTITY_KEYS.find((one) => one in part);
  return key ? engineering(part[key], quantitiesOf(drawing)[key][1]) : (part.material ?? "");
}

/** Regions of one material have one colour, as have the entries of one terminal. */
export function colourOf({ kind, part }, drawing) {
  if (kind === "probe") return "#1b2733";
  if (kind === "terminal") {
    return TERMINAL_COLOURS[terminalNames(drawing).indexOf(part.name) % TERMINAL_COLOURS.length];
  }
  if (isHole(part)) return "#ffffff";
  if (part.material === "perfect") return "#9aa5b1";
  const key = (region) => MATERIAL_KEYS.map((one) => region[one]).join();
  const materials = [...new Set(drawing.region.filter((one) => !isHole(one)).map(key))];
  return REGION_COLOURS[materials.indexOf(key(part)) % REGION_COLOURS.length];
}

/** Add a part of this shape, with a material or a name and drive that are ready to use. */
export function add(kind, shape) {
  edit((drawing) => {
    if (kind === "region") {
      drawing.region.push({ ...shape, ...(shape.material ? {} : usualMaterial(drawing)) });
    } else if (kind === "probe") {
      drawing.probe.push({ name: freeName(drawing.probe, (number) => `P${number + 1}`), ...shape });
    } else {
      const name = freeName(drawing.terminal, (number) => "ABCDEFGH"[number] ?? `T${number + 1}`);
      const held = terminalNames(drawing).map((one) => driveOf(drawing, one));
      const [potential, flow] = driveKeys(drawing);
      const level = held.some(([key, value]) => key === flow || value) ? 0 : 1;
      // A third terminal would end the default drive of the first two.
      if (held.length === 2) setDrive(drawing, drawing.terminal[0].name, held[0]);
      drawing.terminal.push({ name, ...shape, ...(held.length < 2 && { [potential]: level }) });
    }
    const needsAnother = kind === "terminal" && terminalNames(drawing).length < 2;
    const selected = { kind, index: drawing[kind].length - 1 };
    return { selected, draft: [], tool: needsAnother ? state.tool : "select" };
  });
}

export function removeSelected() {
  if (!state.selected) return;
  const { kind, index } = state.selected;
  edit((drawing) => {
    const { name } = drawing[kind][index];
    if (kind === "terminal" && entriesOf(drawing, name).length > 1) {
      setDrive(drawing, name, driveOf(drawing, name));
    }
    drawing[kind].splice(index, 1);
    return { selected: null };
  });
}

function usualMaterial(drawing) {
  const last = drawing.region.findLast((one) => !isHole(one) && one.material !== "perfect");
  if (!last) return drawing.kind === "axisymmetric" ? { conductivity: 1 } : { sheet_resistance: 1 };
  const keys = [...MATERIAL_KEYS, "capacitance", "heat_capacity"];
  return Object.fromEntries(Object.entries(last).filter(([key]) => keys.includes(key)));
}

function freeName(parts, nameFor) {
  let number = 0;
  while (parts.some(({ name }) => name === nameFor(number))) number++;
  return nameFor(number);
}
