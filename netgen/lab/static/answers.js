// Keeping the answer up with the drawing. One question is out at a time, so answers come in order.

import { withNumbers } from "./expressions.js";
import { ask } from "./server.js";
import { follow, problem, state, update } from "./state.js";

// A question that is out of date is given this long to finish, so that a drag shows its progress.
const PATIENCE_MS = 400;

let answered = null;
let pending = null;

/** Which network is wanted; null while the drawing has too little to solve. */
export function network() {
  const { file, step, undoubled, changes } = state;
  if (file.drawing && !(file.drawing.region.length && file.drawing.terminal.length)) return null;
  return { problem: problem(), step, undoubled, changes };
}

function question() {
  const { view, cut, time, plot } = state;
  return network() && { ...network(), view, cut, in_time: time !== null || plot === "time" };
}

const keyOf = (asked) => JSON.stringify([state.file.id, asked]);

follow(() => {
  const asked = question();
  const key = keyOf(asked);
  if (pending) {
    const left = pending.since + PATIENCE_MS - performance.now();
    if (key !== pending.key) pending.timer ??= setTimeout(() => pending.control.abort(), left);
  } else if (key !== answered && asked) {
    solve(asked, key);
  }
  state.isWaiting = Boolean(asked) && key !== answered;
  if (!asked) {
    answered = null;
    Object.assign(state, { answer: null, refusal: null });
  }
});

async function solve(asked, key) {
  const { id } = state.file;
  const control = new AbortController();
  pending = { key, control, since: performance.now(), timer: null };
  let outcome;
  try {
    outcome = { answer: await ask("solve", asked, control.signal), refusal: null };
  } catch (refusal) {
    outcome = { answer: null, refusal };
  }
  clearTimeout(pending.timer);
  pending = null;
  if (control.signal.aborted || id !== state.file.id) {
    answered = null;
    return update({});
  }
  answered = key;
  if (outcome.answer) {
    // The step that the server chose is kept, so that it does not jump as the drawing changes.
    const { step } = outcome.answer;
    if (state.step === null && key === keyOf(question())) {
      answered = keyOf({ ...asked, step });
      state.file.firstStep ??= step;
      outcome.step = step;
    }
    const { undoubled, changes } = asked;
    outcome.answer.network = { problem: asked.problem, step, undoubled, changes };
    outcome.answer.askedStep = asked.step;
    takeNumbers(outcome.answer, asked.problem.drawing);
  }
  update(outcome);
}

/** Move the drawing to where the parameters put it, unless it has been edited since the question. */
function takeNumbers({ numbers }, askedDrawing) {
  if (!numbers || JSON.stringify(askedDrawing) !== JSON.stringify(problem().drawing)) return;
  const drawing = withNumbers(state.file.drawing, numbers);
  if (drawing === state.file.drawing) return;
  state.file = { ...state.file, drawing };
  if (!state.viewport.isChosen) state.viewport = null;
}
