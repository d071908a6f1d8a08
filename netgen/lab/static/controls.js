// The buttons round the stage: tools, views, snapping, undo and the list of parts.

import { $, fill, html, options, svg, whenChanged } from "./dom.js";
import { capital, tidy } from "./format.js";
import { allParts, colourOf, detailOf, isSame, nameOf } from "./parts.js";
import { isThermal } from "./physics.js";
import { DRAWN_VIEWS, history, redo, render, state, undo, update } from "./state.js";
import { choose, TOOLS } from "./tools.js";

const THERMAL_NAMES = { potential: "temperature", current: "heat flux" };

/** Round spacings, from coarse to fine, from ten times the power of ten below `size`. */
export const snapsNear = (size) =>
  [10, 5, 2, 1, 0.5, 0.25, 0.2, 0.1, 0.05, 0.025, 0.02, 0.01].map((multiple) =>
    tidy(multiple * 10 ** Math.floor(Math.log10(size))),
  );

const toolButtons = Object.entries(TOOLS).map(([name, { label, key, icon }]) =>
  html(
    "button",
    { value: name, title: `${label} (${key.toUpperCase()})`, click: () => choose(name) },
    svg("svg", { viewBox: "0 0 24 24", "aria-hidden": "true" }, svg("path", { d: icon })),
    label,
  ),
);
fill($("tools"), toolButtons);

$("undo").addEventListener("click", undo);
$("redo").addEventListener("click", redo);
$("snap").addEventListener("change", () => update({ snap: Number($("snap").value) }));
$("slice").addEventListener("change", () => {
  const [axis, at] = [$("slice-axis").value, $("slice-at").valueAsNumber];
  update({ cut: axis ? [axis, Number.isNaN(at) ? null : at] : null });
});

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
  showSnaps(state.snap);
  showCut(state.cut);
  if (file.drawing) showParts(file.drawing, state.selected, state.isWaiting ? null : state.refusal);
});
