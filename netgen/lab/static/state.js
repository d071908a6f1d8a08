// All that the page knows, with undo. Whatever changes it calls `update`, and the rest follows.

import { withDrawing, written } from "./expressions.js";

const MOST_UNDOS = 200;
export const DRAWN_VIEWS = ["circuit", "potential", "current", "squares"];

export const state = {
  library: null, // its examples, units, materials and words
  // Its name, id and text; and its `drawing` or, if it is view-only, its `source` and `obstacle`.
  // It has its `sliders`, and the `values` of those that were moved.
  file: null,
  step: null,
  undoubled: false,
  changes: [], // the `ends` and `ohms` of each resistor that is changed; a cut one has null ohms
  picked: null, // the resistor whose form is open
  leads: null, // the voltmeter's two points
  hasDots: !matchMedia("(prefers-reduced-motion)").matches,
  time: null, // which instant of the step response is shown; null for the steady state
  plot: null, // the plot that was chosen
  view: "circuit",
  cut: null,
  quantity: null,
  tool: "select",
  snap: 1,
  selected: null, // a part's kind and index
  draft: [], // the points placed so far with the tool
  cursor: null, // where the pointer or the keyboard's cursor is
  isDragging: false,
  viewport: null,
  answer: null,
  isWaiting: false,
  refusal: null,
  study: null,
  comparison: null,
  relaxation: null,
  equation: null,
  notice: null,
};

export const history = { past: [], future: [] };
const followers = [];
const renderers = [];
let frame = null;
let lastWritten = [];

/** Call `follower` at once after each change. */
export const follow = (follower) => followers.push(follower);

/** Call `renderer` before the next frame after any change. */
export const render = (renderer) => renderers.push(renderer);

export function update(changes) {
  Object.assign(state, changes);
  if (!state.file) return;
  for (const follower of followers) follower();
  frame ??= requestAnimationFrame(() => {
    frame = null;
    for (const renderer of renderers) renderer();
  });
}

/** The problem as the server takes it. */
export function problem() {
  const { drawing, name, source, values } = state.file;
  if (drawing !== lastWritten[0]) lastWritten = [drawing, drawing && written(drawing)];
  return { ...(drawing ? { drawing: lastWritten[1], name } : source), parameters: values };
}

/** The step of the network on the screen, which is finer than a chosen one that is too coarse. */
export const usedStep = ({ answer, step } = state) =>
  step !== null && answer?.askedStep === step ? answer.step : step;

/** The plots on offer, each with its name. */
export function plots() {
  const sliders = (state.file.sliders ?? []).map(({ name }) => [`parameter ${name}`, name]);
  const others = { step: "grid step", ...(state.answer?.has_storage && { time: "time" }) };
  return { ...Object.fromEntries(sliders), ...others };
}

/** One is shown at a time: the one that was chosen, or else the first. */
export const shownPlot = () => (state.plot in plots() ? state.plot : Object.keys(plots())[0]);

/** Make the present state the one that the next undo goes back to. */
export function remember() {
  history.past = [...history.past.slice(1 - MOST_UNDOS), snapshot()];
  history.future = [];
}

/** `change` alters a copy of the drawing, and may return other changes to the state. */
export function edit(change) {
  const drawing = structuredClone(state.file.drawing);
  const others = change(drawing);
  if (JSON.stringify(drawing) === JSON.stringify(state.file.drawing)) return;
  remember();
  // An even grid and a fitted mesh each start at their own coarsest step.
  if (drawing.grid.boundary !== state.file.drawing.grid.boundary) {
    delete drawing.grid.step;
    state.step = null;
  }
  update({ file: withDrawing(state.file, drawing), ...others });
}

/** Put another file in the place of this one, and forget all that was about the old one. */
export function switchTo({ file, step, snap, changes = [] }, others = {}) {
  const blank = { answer: null, refusal: null, cut: null, selected: null, draft: [], notice: null };
  const tool = file.drawing?.region.length === 0 ? "rectangle" : "select";
  // The library's circuit and squares are poor first sights of a fine grid.
  const welcome = file.drawing
    ? DRAWN_VIEWS
    : ["potential", "current"].filter((view) => file.views.includes(view));
  const keepsView = welcome.includes(state.view);
  const view = keepsView ? state.view : (welcome[0] ?? "grid");
  const settings = { undoubled: false, quantity: null, leads: null, time: null, plot: null };
  update({
    ...blank,
    ...settings,
    file,
    step,
    snap,
    changes,
    viewport: null,
    tool,
    view,
    ...others,
  });
}

export const undo = () => travel(history.past, history.future);
export const redo = () => travel(history.future, history.past);

export function snapshot() {
  const { file, step, snap, changes } = state;
  return { file, step, snap, changes };
}

function travel(from, to) {
  if (!from.length || state.isDragging) return;
  to.push(snapshot());
  const found = from.pop();
  if (found.file.id !== state.file.id) return switchTo(found);
  const { selected } = state;
  const count = (file) => file.drawing[selected.kind].length;
  const isKept = selected && count(found.file) === count(state.file);
  const { file, changes } = found;
  // An even grid and a fitted mesh have steps of their own.
  const step =
    file.drawing?.grid.boundary === state.file.drawing?.grid.boundary ? state.step : found.step;
  update({ file, changes, step, selected: isKept ? selected : null, draft: [], picked: null });
}
