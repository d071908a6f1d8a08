// The choices over and under the picture, and the line that says what is going on.

import { fit } from "./board-camera.js";
import { colourScale, offeredViews, shownView, VIEWS } from "./board-fields.js";
import { frontLayer, layerOrAll, pictured, render, state, update } from "./board-state.js";
import { $, fill, html, options, whenChanged } from "./dom.js";
import { readNumber, whenTyped } from "./numerals.js";

/** The changes of state that bring a solution's own picture to the stage. */
export function firstSight(solution) {
  const { nets, temperature } = solution;
  const whole = { net: null, top: null };
  if (temperature) return { ...whole, view: "temperature", layer: layerOrAll(temperature.layer) };
  if (!nets?.length) return whole;
  const worst = nets.reduce((a, b) => (b.tops.drop > a.tops.drop ? b : a));
  const keepsDensity = state.view === "density" && worst.tops.density;
  return { ...whole, view: keepsDensity ? "density" : "drop", layer: worst.busiest_layer };
}

/** Buttons are kept while their names stay, so that one that is pressed keeps the focus. */
function tabs(id, choose) {
  const show = whenChanged((written) => {
    const tab = ([value, name]) => html("button", { click: () => choose(value) }, name);
    fill($(id), JSON.parse(written).map(tab));
  });
  return (pairs, chosen) => {
    show(JSON.stringify(pairs));
    pairs.forEach(([value], index) => ($(id).children[index].ariaPressed = value === chosen));
  };
}

const showViews = tabs("views", (view) => update({ view, top: null }));
const showLayers = tabs("layers", (layer) => update({ layer }));

const showNets = whenChanged((nets = [], chosen, view) => {
  const names = [...new Set(nets.map(({ name }) => name))];
  $("net").hidden = names.length < 2 || !["drop", "density"].includes(view);
  fill($("net"), options([["", "All nets"], ...names.map((name) => [name, name])], chosen ?? ""));
});

const showTop = whenChanged((top, view) => {
  $("scale").hidden = view === "copper";
  if (top === null) Object.assign($("top"), { value: "" }).setCustomValidity("");
  $("top").title = `The top of the colour scale, in ${VIEWS[view].unit}`;
});

function hint() {
  const { board, isSolving, pair, refusal } = state;
  if (!board) return refusal ? "" : "Reading the board…";
  if (pair.isWaiting) return `Solving from ${pair.pads[0]} to ${pair.pads[1]}…`;
  if (pair.pads.filter(Boolean).length === 1) return "Now click the second pad.";
  if (pictured()?.drive) return `The picture is for ${pictured().drive}.`;
  return isSolving ? "Solving…" : "Click two pads for the resistance between them.";
}

render(() => {
  const { board, layer, net, top } = state;
  if ($("hint").textContent !== hint()) $("hint").textContent = hint();
  $("hint").classList.toggle("prominent", !board || state.isSolving || !!state.pair.isWaiting);
  if (!board) return;
  const view = shownView();
  showViews(
    offeredViews().map((key) => [
      key,
      board.is_chip && key === "copper" ? "Layout" : VIEWS[key].name,
    ]),
    view,
  );
  const layers = board.layers.map(({ name }) => [name, name]);
  if (view === "copper" || layers.length === 1) showLayers(layers, frontLayer().name);
  else showLayers([...layers, [null, "All"]], layer);
  showNets(pictured()?.nets, net, view);
  showTop(top, view);
});

$("net").addEventListener("change", ({ target }) => {
  const net = pictured().nets.find(({ name }) => name === target.value);
  const isInSight = !net || state.layer === null || net.triangles[state.layer]?.length;
  update({ net: net?.name ?? null, top: null, layer: isInSight ? state.layer : net.busiest_layer });
  fit();
});

$("top").addEventListener(
  "change",
  whenTyped((text) => {
    const { low, unit } = colourScale();
    const top = text.trim() ? readNumber(text.replace(unit, "")) : null;
    if (top !== null && top <= low) throw new RangeError("Type a value above the scale's start.");
    update({ top });
  }),
);
