// Labelled controls that edit the drawing. `set(drawing, value)` makes each one's change.

import { html, options } from "./dom.js";
import { readCoordinates, readLength, readNumber, whenTyped } from "./numerals.js";
import { edit } from "./state.js";

const labelled = (label, control) => html("label", {}, html("span", {}, label), control);

/** `read` gives the value of what was typed, or throws a RangeError that says what is wrong. */
const onChange = (set, read) =>
  whenTyped((text) => {
    const value = read(text);
    edit((drawing) => void set(drawing, value));
  });

export function textField(label, value, set, read = (text) => text) {
  const attributes = { type: "text", name: label, value: value ?? "", spellcheck: "false" };
  return labelled(label, html("input", { ...attributes, change: onChange(set, read) }));
}

export const numberField = (label, value, set) => textField(label, value, set, readNumber);

export const lengthField = (label, value, set) => textField(label, value, set, readLength);

/** The number under `key` of the part that `own(drawing)` gives. Left empty, it is removed. */
export function optionalField(label, value, own, key) {
  const set = (drawing, typed) => {
    if (typed === null) delete own(drawing)[key];
    else own(drawing)[key] = typed;
  };
  const field = textField(label, value, set, (text) => (text.trim() ? readNumber(text) : null));
  field.control.placeholder = "optional";
  return field;
}

export function choiceField(label, pairs, chosen, set) {
  const all = pairs.some(([value]) => value === chosen) ? pairs : [...pairs, [chosen, chosen]];
  const change = onChange(set, (text) => text);
  return labelled(label, html("select", { name: label, change }, options(all, chosen)));
}

export function pointsField(label, points, least, set) {
  const read = (text) => {
    const rows = text
      .trim()
      .split(/\s*\n\s*/)
      .map(readCoordinates);
    if (rows.length >= least && rows.every((row) => row.length === 2)) return rows;
    throw new RangeError(`Type ${least} or more points, one on each line, as x, y.`);
  };
  const attributes = {
    name: label,
    rows: Math.min(points.length + 1, 8),
    change: onChange(set, read),
  };
  return labelled(
    label,
    html("textarea", attributes, points.map((point) => point.join(", ")).join("\n")),
  );
}

export const sideBySide = (...fields) => html("div", { class: "pair" }, fields);
