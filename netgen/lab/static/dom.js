// Making and placing elements. Strings always become text, and never markup.

import { sentence } from "./format.js";

const OFFSET_PIXELS = 18;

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

export const font = (size, style = "") => `${style} ${size}px system-ui, sans-serif`;

export function table({ caption, rows: [heading, ...rows] }) {
  const line = (tag) => (cells) =>
    html(
      "tr",
      {},
      cells.map((cell) => html(tag, {}, cell)),
    );
  return html(
    "table",
    {},
    caption && html("caption", {}, caption),
    html("thead", {}, line("th")(heading)),
    html("tbody", {}, rows.map(line("td"))),
  );
}

/** Put a box beside a place on the stage, on whichever side it fits. */
export function placeBeside(box, place) {
  const room = [$("stage").clientWidth, $("stage").clientHeight];
  Object.assign(box.style, { left: 0, top: 0 });
  const [left, top] = [box.offsetWidth, box.offsetHeight].map((size, axis) => {
    const after = place[axis] + OFFSET_PIXELS;
    const start = after + size < room[axis] ? after : place[axis] - OFFSET_PIXELS - size;
    return `${Math.max(4, Math.min(start, room[axis] - size - 4))}px`;
  });
  Object.assign(box.style, { left, top });
}

/** Show some lines at the foot of the page, or hide them if there are none. */
export function showNotice(lines, close) {
  $("notice").hidden = !lines?.length;
  const paragraphs = lines?.map((line) => html("p", {}, sentence(line)));
  fill($("notice"), html("div", {}, paragraphs), html("button", { click: close }, "Close"));
}

/** Have the browser download some content as a file. */
export function save(name, content) {
  const href = URL.createObjectURL(new Blob([content], { type: "application/octet-stream" }));
  html("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
