// Making elements. Strings always become text, and never markup.

export const $ = (id) => document.getElementById(id);

export const html = (tag, ...rest) => filled(document.createElement(tag), ...rest);

export const svg = (tag, ...rest) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), ...rest);

function filled(element, attributes = {}, ...children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name, value);
    else if (value != null && value !== false) element.setAttribute(name, value);
  }
  fill(element, ...children);
  return element;
}

/** Replace an element's children. Lists are flattened, and false, null and "" are left out. */
export function fill(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter(Boolean));
}

/** The options of a select, from pairs of a value and its label. */
export const options = (pairs, chosen) =>
  pairs.map(([value, label]) => html("option", { value, selected: value === chosen }, label));

/** A function that calls `render` only if one of its arguments differs from the last time. */
export function whenChanged(render) {
  let last = null;
  return (...values) => {
    if (last?.every((value, index) => Object.is(value, values[index]))) return;
    last = values;
    render(...values);
  };
}
