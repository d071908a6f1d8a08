// All that the page knows, with undo. Whatever changes it calls `update`, and the rest follows.

const MOST_UNDOS = 200;
export const DRAWN_VIEWS = ["circuit", "potential", "current", "squares"];

export const state = {
  library: null, // its examples, units, materials and words
  // Its name, id and text; and its `drawing` or, if it is view-only, its `source` and `obstacle`.
  file: null,
  step: null,
  undoubled: false,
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
  relaxation: null,
  equation: null,
  notice: null,
};

export const history = { past: [], future: [] };
const followers = [];
const renderers = [];
let frame = null;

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
export const problem = ({ drawing, name, source } = state.file) =>
  drawing ? { drawing, name } : source;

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
  update({ file: { ...state.file, drawing }, ...others });
}

/** Put another file in the place of this one, and forget all that was about the old one. */
export function switchTo({ file, step, snap, viewport = null }) {
  const blank = { answer: null, refusal: null, cut: null, selected: null, draft: [], notice: null };
  const tool = file.drawing?.region.length === 0 ? "rectangle" : "select";
  // The library's circuit and squares are poor first sights of a fine grid.
  const welcome = file.drawing
    ? DRAWN_VIEWS
    : ["potential", "current"].filter((view) => file.views.includes(view));
  const keepsView = welcome.includes(state.view);
  const view = keepsView ? state.view : (welcome[0] ?? "grid");
  update({ ...blank, file, step, snap, viewport, tool, view, undoubled: false, quantity: null });
}

export const undo = () => travel(history.past, history.future);
export const redo = () => travel(history.future, history.past);

export function snapshot() {
  const { file, step, snap } = state;
  return { file, step, snap };
}

function travel(from, to) {
  if (!from.length || state.isDragging) return;
  to.push(snapshot());
  const found = from.pop();
  if (found.file.id !== state.file.id) return switchTo(found);
  const { selected } = state;
  const count = (file) => file.drawing[selected.kind].length;
  const isKept = selected && count(found.file) === count(state.file);
  update({ file: found.file, selected: isKept ? selected : null, draft: [] });
}
