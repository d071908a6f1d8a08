// The settings of the selected part or, if none is selected, of the whole problem.

import { $, fill, html, whenChanged } from "./dom.js";
import { choiceField, numberField, pointsField, sideBySide, textField } from "./form.js";
import { unitName } from "./format.js";
import {
  driveOf,
  entriesOf,
  MATERIAL_KEYS,
  QUANTITIES,
  removeSelected,
  setDrive,
} from "./parts.js";
import { reshape } from "./reshaping.js";
import { shapeKey } from "./shapes.js";
import { edit, render, state } from "./state.js";

const HEADINGS = { region: "Region", terminal: "Terminal", probe: "Probe" };
const plain = (words) => words.map((word) => [word, word]);
const isPlanar = (drawing) => drawing.kind !== "axisymmetric";
const needsThickness = (region) =>
  !("sheet_resistance" in region || ["insulator", "perfect"].includes(region.material));

/** Follow the state, given the names of the library's metals and units. */
export function startInspector({ metals, units }) {
  const show = whenChanged((drawing, selected) => {
    const box = $("inspector");
    const controls = () => [...box.querySelectorAll("input, select, textarea, button")];
    const focused = controls().find((control) => control === document.activeElement);
    // Leaving a field is what commits it, so that is done before the field is taken away.
    focused?.blur();
    if (drawing !== state.file.drawing) return;
    fill(box, selected ? partFields(drawing, selected, metals) : problemFields(drawing, units));
    if (focused?.name)
      controls()
        .find(({ name }) => name === focused.name)
        ?.focus({ preventScroll: true });
  });
  render(() => state.file.drawing && show(state.file.drawing, state.selected));
}

function problemFields(drawing, units) {
  const kinds = [
    ["planar", "Planar sheet"],
    ["axisymmetric", "Axisymmetric (x is the radius)"],
  ];
  const boundaries = [
    ["staircase", "Even grid of R and 2R"],
    ["fitted", "Mesh fitted to the shape"],
  ];
  return [
    html("h2", {}, "Problem"),
    textField("Title", drawing.title, (copy, title) => (copy.title = title || undefined)),
    choiceField("Kind", kinds, drawing.kind ?? "planar", setKind),
    choiceField(
      "Unit of length",
      units.map((unit) => [unit, unitName(unit)]),
      drawing.units ?? "m",
      (copy, unit) => (copy.units = unit),
    ),
    choiceField(
      "Network",
      boundaries,
      drawing.grid.boundary ?? "staircase",
      (copy, boundary) => (copy.grid.boundary = boundary),
    ),
  ];
}

/** Only a sheet has a thickness or a sheet resistance. */
function setKind(drawing, kind) {
  drawing.kind = kind;
  for (const region of drawing.region) {
    if (!isPlanar(drawing) && "sheet_resistance" in region) {
      region.resistivity = region.sheet_resistance;
      delete region.sheet_resistance;
    }
    if (!isPlanar(drawing)) delete region.thickness;
    else if (needsThickness(region)) region.thickness ??= 1;
  }
}

function partFields(drawing, { kind, index }, metals) {
  const part = drawing[kind][index];
  const restack = (by, label) =>
    html(
      "button",
      {
        name: label,
        disabled: !drawing.region[index + by],
        click: () =>
          edit(({ region }) => {
            region.splice(index + by, 0, ...region.splice(index, 1));
            return { selected: { kind, index: index + by } };
          }),
      },
      label,
    );
  // The part is fixed here, since a click on another one may be what commits a field.
  const own = (copy) => copy[kind][index];
  return [
    html("h2", {}, HEADINGS[kind]),
    kind === "region"
      ? materialFields(drawing, own, metals)
      : textField("Name", part.name, (copy, name) => (own(copy).name = name)),
    kind === "terminal" && driveFields(drawing, part),
    shapeFields(part, (copy, shape) =>
      reshape(copy, { kind, index }, { ...own(copy), [shapeKey(part)]: shape }),
    ),
    html(
      "div",
      { class: "actions" },
      kind === "region" && drawing.region.length > 1 && [restack(-1, "Lower"), restack(1, "Raise")],
      html("button", { class: "danger", click: removeSelected }, "Delete"),
    ),
  ];
}

function materialFields(drawing, own, metals) {
  const region = own(drawing);
  const quantity = Object.keys(QUANTITIES).find((key) => key in region);
  const choices = [
    ...Object.entries(QUANTITIES).map(([key, [name]]) => [key, name]),
    ["insulator", "Hole (insulator)"],
    ["perfect", "Perfect conductor"],
    ...metals.map((metal) => [metal, metal[0].toUpperCase() + metal.slice(1)]),
  ].filter(([key]) => isPlanar(drawing) || key !== "sheet_resistance");
  const setMaterial = (copy, choice) => {
    const { thickness = 1 } = own(copy);
    for (const key of MATERIAL_KEYS) delete own(copy)[key];
    Object.assign(own(copy), choice in QUANTITIES ? { [choice]: 1 } : { material: choice });
    if (isPlanar(copy) && needsThickness(own(copy))) own(copy).thickness = thickness;
  };
  const field = (label, key) =>
    numberField(label, region[key], (copy, value) => (own(copy)[key] = value));
  return [
    choiceField("Material", choices, quantity ?? region.material ?? "", setMaterial),
    quantity && field(QUANTITIES[quantity].join(", in "), quantity),
    ((isPlanar(drawing) && needsThickness(region)) || "thickness" in region) &&
      field(`Thickness, in ${unitName(drawing.units ?? "m")}`, "thickness"),
  ];
}

function driveFields(drawing, { name, contact = "ideal" }) {
  const [drive, value] = driveOf(drawing, name);
  const drives = [
    ["voltage", "Voltage"],
    ["current", "Current"],
    ["open", "Open"],
  ];
  const contacts = [
    ["ideal", "Ideal (one voltage)"],
    ["uniform", "Uniform current"],
  ];
  return [
    sideBySide(
      choiceField("Drive", drives, drive, (copy, key) => setDrive(copy, name, [key, 1])),
      drive !== "open" &&
        numberField(drive === "voltage" ? "Volts" : "Amperes in", value, (copy, typed) =>
          setDrive(copy, name, [drive, typed]),
        ),
    ),
    choiceField("Contact", contacts, contact, (copy, typed) => {
      for (const entry of entriesOf(copy, name)) entry.contact = typed;
    }),
  ];
}

/** `set(drawing, shape)` gives the part a new shape of the same kind. */
function shapeFields(part, set) {
  const key = shapeKey(part);
  const shape = part[key];
  const numbers = (labels, values, rebuild = (list) => list) =>
    sideBySide(
      labels.map((label, index) =>
        numberField(label, values[index], (copy, value) =>
          set(copy, rebuild(values.with(index, value))),
        ),
      ),
    );
  const member = (label, name) =>
    numberField(label, shape[name], (copy, value) => set(copy, { ...shape, [name]: value }));
  const round = () => [
    numbers(["Centre x", "Centre y"], shape.center, (center) => ({ ...shape, center })),
    member("Radius", "radius"),
  ];
  return {
    rectangle: () => numbers(["From x", "From y", "To x", "To y"], shape),
    polygon: () => pointsField("Corners, as x, y", shape, 3, set),
    line: () => pointsField("Points, as x, y", shape, 2, set),
    path: () => [
      pointsField("Points, as x, y", shape.points, 2, (copy, points) =>
        set(copy, { ...shape, points }),
      ),
      member("Width", "width"),
    ],
    circle: round,
    arc: () => [round(), sideBySide(member("From, in degrees", "start"), member("To", "end"))],
    point: () => numbers(["x", "y"], shape),
    side: () => choiceField("Side", plain(["left", "right", "bottom", "top"]), shape, set),
  }[key]();
}
