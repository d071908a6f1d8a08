// The resistance between two pads, which are clicked or typed.

import { landAt, middle, padCalled } from "./board-artwork.js";
import { goTo } from "./board-camera.js";
import { firstSight } from "./board-controls.js";
import { REACH_PIXELS } from "./board-stage.js";
import { askAbout, NO_PAIR, render, state, update } from "./board-state.js";
import { $, fill, html, whenChanged } from "./dom.js";
import { sentence } from "./format.js";
import { readNumber, whenTyped } from "./numerals.js";

const FIELDS = [$("first-pad"), $("second-pad")];

let asking = null;
let before = null; // what the stage showed of the board's own problem

/** A third pad starts a new pair. */
export function clickAt(point) {
  const name = landAt(point, REACH_PIXELS / state.camera.scale)?.pad.name;
  const [first, second] = state.pair.pads;
  if (!name) return;
  if (name === first && !second) return clearPair();
  choose({ ...NO_PAIR, pads: first && !second ? [first, name] : [name, null] });
}

export const clearPair = () => choose(NO_PAIR);

/** Ask again, as the board has changed. */
export const renewPair = () => choose(state.pair);

async function choose({ pads, through, joining }) {
  asking?.abort();
  const { signal } = (asking = new AbortController());
  const pair = { pads, through, joining, answer: null };
  update({
    pair: { ...pair, isWaiting: pads.every(Boolean) },
    ...(state.solution?.nets && before),
  });
  before = null;
  if (!pads.every(Boolean)) return;
  try {
    const answer = await askAbout("resistance", { pads, through }, signal);
    if (signal.aborted) return;
    const { view, net, top } = state;
    before = { view, net, top };
    const sight = answer.nets.length ? { ...firstSight(answer), mark: null } : {};
    update({ pair: { ...pair, answer, joining: answer.joining }, ...sight });
  } catch (refusal) {
    if (!signal.aborted) update({ pair: { ...pair, refusal } });
  }
}

FIELDS.forEach((field, index) => {
  const typed = whenTyped((text) => {
    const pad = text.trim() ? padCalled(text.trim()) : null;
    if (pad === undefined) throw new RangeError("There is no such pad. Type one such as J1.3.");
    choose({ ...NO_PAIR, pads: state.pair.pads.with(index, pad?.name ?? null) });
    if (!pad || state.pair.isWaiting) return;
    const land = pad.lands.find(({ layer }) => layer === state.layer) ?? pad.lands[0];
    update({ layer: state.layer && land.layer });
    goTo(middle(land.box));
  });
  field.addEventListener("change", typed);
});

$("pair-clear").addEventListener("click", clearPair);
addEventListener("keydown", ({ key }) => key === "Escape" && state.board && clearPair());

const showPads = whenChanged((pads) => {
  FIELDS.forEach((field, at) =>
    Object.assign(field, { value: pads[at] ?? "" }).setCustomValidity(""),
  );
  $("pair-clear").disabled = !pads.some(Boolean);
});

const showNames = whenChanged((pads) =>
  fill(
    $("pads"),
    [...pads.values()].map(({ name, net }) => html("option", { value: name }, net)),
  ),
);

const showAnswer = whenChanged(({ answer, refusal, isWaiting, through, joining }) => {
  if (!answer) {
    const fault = refusal && html("p", { class: "danger" }, sentence(refusal.message));
    return fill($("pair-answer"), fault, isWaiting && html("p", {}, "Solving…"));
  }
  const accuracy = answer.proved ? "The error is proved." : "The error is an estimate.";
  const { resistance } = Object.fromEntries(answer.summary);
  const route = [
    state.board.is_chip ? "the layout" : "the copper at 20 °C",
    ...Object.keys(through),
  ].join(" and ");
  const warnings = answer.warnings
    .filter((text) => !state.board.warnings.includes(text))
    .map((text) => html("li", {}, sentence(text)));
  const cure = joining.length ? " Give the resistance of the parts between them." : "";
  fill(
    $("pair-answer"),
    resistance === "open"
      ? [html("output", {}, "Open"), html("p", {}, `No conductor joins these pads.${cure}`)]
      : [html("output", {}, resistance), html("p", {}, `Through ${route}. ${accuracy}`)],
    resistance !== "open" &&
      warnings.length > 0 &&
      html("details", { open: "" }, html("summary", {}, "Warnings"), html("ul", {}, warnings)),
  );
});

function partField(part) {
  const change = whenTyped((text) => {
    const { [part]: _, ...others } = state.pair.through;
    const through = text.trim() ? { ...others, [part]: readNumber(text) } : others;
    choose({ ...state.pair, through });
  });
  const value = state.pair.through[part];
  const field = html("input", { type: "text", placeholder: "ohms", value, change });
  return html("label", {}, `Through ${part}`, field);
}

const showParts = whenChanged((written) => fill($("through"), JSON.parse(written).map(partField)));

render(() => {
  const { board, pair } = state;
  $("pair").hidden = !board?.pads.size;
  if (!board) return;
  showNames(board.pads);
  showPads(pair.pads);
  showAnswer(pair);
  showParts(JSON.stringify(pair.joining.flat()));
});
