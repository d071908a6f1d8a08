// Filling in the convergence plot, one slow job at a time, once the drawing is at rest.

import { ask } from "./server.js";
import { follow, problem, state, update, usedStep } from "./state.js";

const REST_MS = 150;

let subject = null;
let control = null;

/** The slider's stops, from coarse to fine. The present step is always one of them. */
export function stops() {
  const steps = new Set([...(state.study?.steps ?? []), state.step].filter(Boolean));
  return [...steps].sort((first, second) => second - first);
}

follow(() => {
  const key = JSON.stringify([state.file.id, problem()]);
  if (key !== subject) {
    control?.abort();
    control = null;
    // The old stops serve until there are new ones, so that a refused step can be slid away from.
    const { id } = state.file;
    const steps = state.study?.id === id ? state.study.steps : [];
    state.study = { id, steps, rungs: new Map(), truth: null, isDone: false };
    subject = key;
  }
  if (!state.answer || state.isWaiting) return;
  if (state.study.steps !== state.answer.steps) {
    state.study = { ...state.study, steps: state.answer.steps };
  }
  if (!control && nextJob()) work((control = new AbortController()).signal);
});

function nextJob() {
  const { rungs, truth } = state.study;
  const step = [usedStep(), ...stops()].find((one) => !rungs.has(one));
  if (!truth && step !== usedStep()) return ["truth", { sharp: false }];
  if (step) return ["rung", { step }];
  return truth.proved && !truth.isSharp ? ["truth", { sharp: true }] : null;
}

async function work(signal) {
  state.study = { ...state.study, isDone: false };
  await new Promise((resume) => setTimeout(resume, REST_MS));
  while (!signal.aborted && nextJob()) {
    const [job, details] = nextJob();
    const reply = await ask(job, { problem: problem(), ...details }, signal).catch((refusal) => ({
      notes: [refusal.message],
    }));
    if (signal.aborted) return;
    const { rungs, truth } = state.study;
    const news =
      job === "rung"
        ? { rungs: new Map(rungs).set(details.step, reply) }
        : { truth: { ...truth, ...reply, isSharp: details.sharp } };
    update({ study: { ...state.study, ...news } });
  }
  if (signal.aborted) return;
  control = null;
  update({ study: { ...state.study, isDone: true } });
}
