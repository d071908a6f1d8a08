// Playing the library's relaxation of the network, sweep by sweep.

import { network } from "./answers.js";
import { $ } from "./dom.js";
import { ask } from "./server.js";
import { follow, render, state, update } from "./state.js";
import { showsVoltages } from "./voltages.js";

// The first sweeps are slow enough to follow, and the later ones quicken.
const FIRST_PAUSE_MS = 600;
const LEAST_PAUSE_MS = 25;

let timer = null;

const subject = () => JSON.stringify([network(), $("method").value]);
const lastSweep = () => state.relaxation.errors.length - 1;

function show(sweep, isPlaying) {
  clearTimeout(timer);
  sweep = Math.min(sweep, lastSweep());
  isPlaying &&= sweep < lastSweep();
  const pause = Math.max(LEAST_PAUSE_MS, FIRST_PAUSE_MS / (1 + sweep / 4));
  if (isPlaying) timer = setTimeout(() => show(sweep + 1, true), pause);
  update({ relaxation: { ...state.relaxation, sweep, isPlaying } });
}

async function begin(isPlaying) {
  const key = subject();
  try {
    const run = await ask("relaxation", { ...network(), method: $("method").value });
    if (key !== subject()) return;
    state.relaxation = { ...run, key };
    if (!showsVoltages(state.view)) state.view = "potential";
    show(0, isPlaying);
  } catch (refusal) {
    update({ notice: [refusal.message] });
  }
}

follow(() => {
  if (state.relaxation?.key !== subject() || !showsVoltages(state.view)) state.relaxation = null;
  if (!state.relaxation) clearTimeout(timer);
});

$("play").addEventListener("click", () => {
  if (!state.relaxation) return begin(true);
  const { sweep, isPlaying } = state.relaxation;
  show(sweep < lastSweep() ? sweep : 0, !isPlaying);
});
$("sweep-once").addEventListener("click", () =>
  state.relaxation ? show(state.relaxation.sweep + 1, false) : begin(false),
);
$("sweep").addEventListener("input", () => show($("sweep").valueAsNumber, false));
$("method").addEventListener("change", () => state.relaxation && begin(state.relaxation.isPlaying));
$("solved").addEventListener("click", () => update({ relaxation: null }));

render(() => {
  const run = state.relaxation;
  $("play").disabled = $("sweep-once").disabled = !state.answer;
  $("play").textContent = run?.isPlaying ? "Pause" : "Play";
  $("sweep").hidden = $("solved").hidden = !run;
  if (run) Object.assign($("sweep"), { max: lastSweep(), value: run.sweep });
});

/** How far the sweeps have come, as a sentence for the stage. */
export function sweepText() {
  if (!state.relaxation) return "";
  const { omega, sweep, errors, converged } = state.relaxation;
  const total = converged ? `${lastSweep()}` : `the first ${lastSweep()}`;
  const factor = omega === 1 ? "" : `, with ω = ${omega.toPrecision(3)}`;
  return `Sweep ${sweep} of ${total}${factor}: the largest error is ${errors[sweep]}`;
}
