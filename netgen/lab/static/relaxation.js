// Playing the library's relaxation of the network, sweep by sweep.

import { network } from "./answers.js";
import { $ } from "./dom.js";
import { ask } from "./server.js";
import { follow, render, state, update } from "./state.js";

// The first sweeps are slow enough to follow, and the later ones quicken.
const FIRST_PAUSE_MS = 600;
const LEAST_PAUSE_MS = 25;

let timer = null;

const subject = () => JSON.stringify([network(), $("method").value]);
const lastSweep = () => state.relaxation.errors.length - 1;

/** The node voltages at the sweep that is shown, or null if the solution is. */
export function sweptVoltages() {
  if (!state.relaxation || !state.answer) return null;
  const { voltages, sweep, errors } = state.relaxation;
  const nodes = voltages.length / errors.length;
  return voltages.subarray(sweep * nodes, (sweep + 1) * nodes);
}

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
    if (!showsVoltages()) state.view = "potential";
    show(0, isPlaying);
  } catch (refusal) {
    update({ notice: [refusal.message] });
  }
}

const showsVoltages = () => ["circuit", "potential"].includes(state.view);

follow(() => {
  if (state.relaxation?.key !== subject() || !showsVoltages()) state.relaxation = null;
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
  $("sweep-text").value = run ? progress(run) : "";
  if (run) Object.assign($("sweep"), { max: lastSweep(), value: run.sweep });
});

function progress({ omega, sweep, errors, converged }) {
  const total = converged ? `${lastSweep()}` : `the first ${lastSweep()}`;
  const factor = omega === 1 ? "" : `, with ω = ${omega.toPrecision(3)}`;
  return `Sweep ${sweep} of ${total}${factor}: the largest error is ${errors[sweep]}`;
}
