// The settings of the selected part or, if none is selected, of the whole problem.

import { $, fill, html, whenChanged } from "./dom.js";
import {
  choiceField,
  lengthField,
  numberField,
  optionalField,
  pointsField,
  sideBySide,
  textField,
} from "./form.js";
import { capital, unitName } from "./format.js";
import { driveKeys, driveOf, entriesOf, MATERIAL_KEYS, removeSelected, setDrive } from "./parts.js";
import { isThermal, physicsOf, quantitiesOf, setPhysics, words } from "./physics.js";
import { reshape } from "./reshaping.js";
import { isHole, shapeKey } from "./shapes.js";
import { edit, render, state } from "./state.js";

const plain = (values) => values.map((value) => [value, capital(value)]);
const isPlanar = (drawing) => drawing.kind !== "axisymmetric";
const needsThickness = (region) =>
  !("sheet_resistance" in region || ["insulator", "perfect"].includes(region.material));

const show = whenChanged((drawing, selected) => {
  const box = $("inspector");
  const controls = () => [...box.querySelectorAll("input, select, textarea, button")];
  const focused = controls().find((control) => control === document.activeElement);
  // Leaving a field is what commits it, so that is done before the field is taken away.
  focused?.blur();
  if (drawing !== state.file.drawing) return;
  fill(box, selected ? partFields(drawing, selected) : problemFields(drawing));
  const successor = focused?.name && controls().find(({ name }) => name === focused.name);
  if (successor) successor.focus({ preventScroll: true });
});

render(() => state.file.drawing && show(state.file.drawing, state.selected));

function problemFields(drawing) {
  const { physics, units } = state.library;
  const kinds = [
    ["planar", "Planar sheet"],
    ["axisymmetric", "Axisymmetric"],
  ];
  return [
    html("h2", {}, "Problem"),
    textField("Title", drawing.title, (copy, title) => (copy.title = title || undefined)),
    choiceField("Physics", plain(Object.keys(physics)), physicsOf(drawing), setPhysics),
    choiceField("Kind", kinds, drawing.kind ?? "planar", setKind),
    choiceField(
      "Unit of length",
      units.map((unit) => [unit, unitName(unit)]),
      drawing.units ?? "m",
      (copy, unit) => (copy.units = unit),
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

function partFields(drawing, { kind, index }) {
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
    html("h2", {}, kind),
    kind === "region"
      ? materialFields(drawing, own)
      : textField("Name", part.name, (copy, name) => (own(copy).name = name)),
    kind === "terminal" && [driveFields(drawing, part), contactField(drawing, own)],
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

function materialFields(drawing, own) {
  const region = own(drawing);
  const quantities = quantitiesOf(drawing);
  const quantity = Object.keys(quantities).find((key) => key in region);
  const choices = [
    ...Object.entries(quantities).map(([key, [name]]) => [key, name]),
    ["insulator", "Hole (insulator)"],
    ["perfect", "Perfect conductor"],
    ...plain(words(drawing).materials),
  ].filter(([key]) => isPlanar(drawing) || key !== "sheet_resistance");
  const setMaterial = (copy, choice) => {
    const { thickness = 1 } = own(copy);
    for (const key of MATERIAL_KEYS) delete own(copy)[key];
    Object.assign(own(copy), choice in quantities ? { [choice]: 1 } : { material: choice });
    if (isPlanar(copy) && needsThickness(own(copy))) own(copy).thickness = thickness;
  };
  const field = (label, key, kind = numberField) =>
    kind(label, region[key], (copy, value) => (own(copy)[key] = value));
  const [storage, storageLabel] = isThermal(drawing)
    ? ["heat_capacity", "Heat capacity, in J/(m³·K)"]
    : ["capacitance", `Capacitance, in F/m${isPlanar(drawing) ? "²" : "³"}`];
  return [
    choiceField("Material", choices, quantity ?? region.material ?? "", setMaterial),
    quantity && field(quantities[quantity].join(", in "), quantity),
    ((isPlanar(drawing) && needsThickness(region)) || "thickness" in region) &&
      field(`Thickness, in ${unitName(drawing.units ?? "m")}`, "thickness", lengthField),
    (!isHole(region) || storage in region) &&
      optionalField(storageLabel, region[storage], own, storage),
  ];
}

function driveFields(drawing, { name, contact = "ideal", reading }) {
  const [drive, value] = driveOf(drawing, name);
  const { potential, potential_unit, flow, flow_unit } = words(drawing);
  const contacts = [
    ["ideal", "Ideal"],
    ["uniform", `Uniform ${flow}`],
    ["mean", "Uniform, read by its mean"],
  ];
  const drives = plain([...driveKeys(drawing), "open"]);
  const label = `${capital(drive)}, in ${drive === potential ? potential_unit : flow_unit}`;
  return [
    choiceField("Drive", drives, drive, (copy, key) => setDrive(copy, name, [key, 1])),
    drive !== "open" &&
      numberField(label, value, (copy, typed) => setDrive(copy, name, [drive, typed])),
    choiceField("Contact", contacts, reading === "mean" ? reading : contact, (copy, choice) => {
      for (const entry of entriesOf(copy, name)) {
        delete entry.reading;
        Object.assign(
          entry,
          choice === "mean" ? { contact: "uniform", reading: choice } : { contact: choice },
        );
      }
    }),
  ];
}

/** A thermal contact is given by its coefficient of convection, unless it has a resistance. */
function contactField(drawing, own) {
  const terminal = own(drawing);
  const [key, label] =
    isThermal(drawing) && !("contact_resistance" in terminal)
      ? ["heat_transfer", "Heat transfer, in W/(m²·K)"]
      : ["contact_resistance", `Contact resistance, in ${isThermal(drawing) ? "K·m²/W" : "Ω·m²"}`];
  return optionalField(label, terminal[key], own, key);
}

/** `set(drawing, shape)` gives the part a new shape of the same kind. */
function shapeFields(part, set) {
  const key = shapeKey(part);
  const shape = part[key];
  const numbers = (labels, values, rebuild = (list) => list) =>
    sideBySide(
      labels.map((label, index) =>
        lengthField(label, values[index], (copy, value) =>
          set(copy, rebuild(values.with(index, value))),
        ),
      ),
    );
  const member = (label, name) =>
    lengthField(label, shape[name], (copy, value) => set(copy, { ...shape, [name]: value }));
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
