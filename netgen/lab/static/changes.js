// Cutting one resistor of the network, or giving it another value.

import { $, placeBeside, whenChanged } from "./dom.js";
import { engineering, tidy } from "./format.js";
import { between, gap, nearest } from "./geometry.js";
import { readNumber, whenTyped } from "./numerals.js";
import { words } from "./physics.js";
import { endsOf, indices } from "./scene.js";
import { follow, remember, render, state, update } from "./state.js";
import { toScreen } from "./viewport.js";

const isSame = (first, second) => `${first}` === `${second}`;

/** Open the form for the resistor at the cursor, or close it if there is none. */
export function pickResistor({ point, reach }) {
  const scene = state.answer?.scene;
  if (!scene) return;
  const away = (one) => gap(endsOf(scene, one), point);
  const resistor = nearest(indices(scene.ohms.length), away, 2 * reach);
  const ends = resistor !== undefined && endsOf(scene, resistor);
  update({ picked: ends ? { ends, ohms: scene.ohms[resistor], step: state.step } : null });
}

function setChanges(changes) {
  remember();
  update({ changes, picked: null });
}

const others = () => state.changes.filter(({ ends }) => !isSame(ends, state.picked.ends));
const setOhms = (ohms) => setChanges([...others(), { ends: state.picked.ends.flat(), ohms }]);

const setTyped = whenTyped((text) => {
  const ohms = readNumber(text);
  if (ohms <= 0) throw new RangeError("Type a value above 0. A tiny one, such as 1u, is a wire.");
  setOhms(ohms);
});

$("resistor-value").addEventListener("keydown", (event) => {
  if (event.key === "Enter") setTyped(event);
  if (event.key === "Escape") update({ picked: null });
});
$("resistor-set").addEventListener("click", () => setTyped({ target: $("resistor-value") }));
$("resistor-cut").addEventListener("click", () => setOhms(null));
$("resistor-restore").addEventListener("click", () => setChanges(others()));
$("restore-all").addEventListener("click", () => setChanges([]));

follow(() => {
  if (state.tool !== "resistor" || state.picked?.step !== state.step) state.picked = null;
});

const showForm = whenChanged((picked) => {
  const hadFocus = $("resistor").contains(document.activeElement);
  $("resistor").hidden = !picked;
  if (!picked) return hadFocus && $("outlines").focus({ preventScroll: true });
  const isCut = !Number.isFinite(picked.ohms);
  const unit = words(state.file.drawing).resistance_unit;
  $("resistor-name").textContent = isCut ? "Cut" : engineering(picked.ohms, unit);
  $("resistor-label").textContent = `New value, in ${unit}`;
  $("resistor-cut").disabled = isCut;
  $("resistor-restore").disabled = others().length === state.changes.length;
  $("resistor-value").value = isCut ? "" : tidy(picked.ohms, 6);
  $("resistor-value").setCustomValidity("");
  $("resistor-value").focus({ preventScroll: true });
  $("resistor-value").select();
});

function summary(made, all) {
  const counted = (count) => (count === 1 ? "1 resistor is" : `${count} resistors are`);
  if (made === all) return `${counted(all)} changed.`;
  return `${counted(all)} changed, but this grid has ${made ? `only ${made}` : "none"} of them.`;
}

render(() => {
  const { picked, changes, answer, isWaiting } = state;
  showForm(picked);
  if (picked) placeBeside($("resistor"), toScreen(between(...picked.ends)));
  $("changed").hidden = !changes.length;
  const made = answer && !isWaiting ? answer.scene?.changed.length : changes.length;
  $("changed-text").textContent = summary(made, changes.length);
});
