// The buttons round the stage: tools, views, snapping, undo and the list of parts.

import { $, fill, html, options, svg, whenChanged } from "./dom.js";
import { capital, tidy } from "./format.js";
import { readLength, whenTyped } from "./numerals.js";
import { allParts, colourOf, detailOf, isSame, nameOf } from "./parts.js";
import { isThermal } from "./physics.js";
import { DRAWN_VIEWS, edit, history, redo, render, state, undo, update } from "./state.js";
import { choose, TOOLS } from "./tools.js";

const THERMAL_NAMES = { potential: "temperature", current: "heat flux" };

/** Round spacings, from coarse to fine, from ten times the power of ten below `size`. */
export const snapsNear = (size) =>
  [10, 5, 2, 1, 0.5, 0.25, 0.2, 0.1, 0.05, 0.025, 0.02, 0.01].map((multiple) =>
    tidy(multiple * 10 ** Math.floor(Math.log10(size))),
  );

const iconButton = (label, icon, attributes) =>
  html(
    "button",
    attributes,
    svg("svg", { viewBox: "0 0 24 24", "aria-hidden": "true" }, svg("path", { d: icon })),
    label,
  );

const toolButtons = Object.entries(TOOLS).map(([name, { label, key, icon }]) => {
  const title = `${label} (${key.toUpperCase()})`;
  return iconButton(label, icon, { value: name, title, click: () => choose(name) });
});
const meterButton = toolButtons.find(({ value }) => value === "voltmeter");
const showsDots = () => state.hasDots && state.view === "circuit";
const dotsButton = iconButton("Dots", "M2 12h20M18 8l4 4l-4 4M4 10v4h2v-4zM11 10v4h2v-4z", {
  class: "toggle",
  title: "Show the flow as moving dots",
  click: () => update({ hasDots: !showsDots(), view: "circuit" }),
});
fill($("tools"), toolButtons, dotsButton);

$("undo").addEventListener("click", undo);
$("redo").addEventListener("click", redo);
$("boundary").addEventListener("change", ({ target }) =>
  edit(({ grid }) => void (grid.boundary = target.value)),
);
$("snap").addEventListener("change", () => update({ snap: Number($("snap").value) }));
$("slice").addEventListener(
  "change",
  whenTyped(() => {
    const [axis, at] = [$("slice-axis").value, $("slice-at").value.trim()];
    update({ cut: axis ? [axis, at ? readLength(at) : null] : null });
  }),
);

const showViews = whenChanged((views, isHeat) => {
  const name = (view) => (isHeat && THERMAL_NAMES[view]) || view;
  const button = (view) =>
    html("button", { value: view, click: () => update({ view }) }, capital(name(view)));
  fill($("views"), views.map(button));
});

const showSnaps = whenChanged((snap) => {
  const snaps = [...new Set([...snapsNear(snap), snap])].sort((first, second) => second - first);
  fill(
    $("snap"),
    options(
      snaps.map((one) => [one, `${one}`]),
      snap,
    ),
  );
});

const showBoundary = whenChanged((boundary) => ($("boundary").value = boundary));

const showCut = whenChanged((cut) => {
  $("slice-axis").value = cut?.[0] ?? "";
  Object.assign($("slice-at"), { value: cut?.[1] ?? "", hidden: !cut });
});

const showParts = whenChanged((drawing, selected, refusal) => {
  const list = $("part-list");
  const focused = [...list.children].indexOf(document.activeElement);
  const rows = allParts(drawing).map((one) => {
    const swatch = html("i", { class: one.kind });
    swatch.style.background = colourOf(one, drawing);
    const isSelected = isSame(one, selected);
    const click = () =>
      update({
        selected: isSelected ? null : { kind: one.kind, index: one.index },
        tool: "select",
        draft: [],
      });
    const isFaulty = refusal?.parts?.some((named) => isSame(named, one));
    return html(
      "button",
      { "aria-pressed": `${isSelected}`, class: isFaulty && "faulty", click },
      swatch,
      html("span", {}, nameOf(one)),
      html("small", {}, detailOf(one, drawing)),
    );
  });
  const { scrollTop } = list;
  fill(list, rows.length ? rows : html("p", {}, "Nothing is drawn yet."));
  list.scrollTop = scrollTop;
  rows[focused]?.focus({ preventScroll: true });
});

render(() => {
  const { file } = state;
  document.body.classList.toggle("view-only", !file.drawing);
  $("file-name").textContent = file.drawing?.title || file.name;
  document.title = `${file.name} · Resistor lab`;
  $("undo").disabled = !history.past.length;
  $("redo").disabled = !history.future.length;
  $("slice").hidden = !file.is_solid || state.view === "circuit";
  showViews(file.drawing ? DRAWN_VIEWS : file.views, isThermal(file.drawing ?? file));
  for (const button of toolButtons) button.ariaPressed = button.value === state.tool;
  for (const button of $("views").children) button.ariaPressed = button.value === state.view;
  dotsButton.ariaPressed = showsDots();
  meterButton.lastChild.data = isThermal(file.drawing ?? file) ? "Meter" : "Voltmeter";
  showSnaps(state.snap);
  showCut(state.cut);
  showBoundary(file.drawing?.grid.boundary ?? "staircase");
  if (file.drawing) showParts(file.drawing, state.selected, state.isWaiting ? null : state.refusal);
});
