// All that the viewer knows. Whatever changes it calls `update`, and the rest follows.

import { ask } from "./server.js";

export const NO_PAIR = { pads: [null, null], through: {}, joining: [], answer: null };

const query = new URLSearchParams(location.search);
// The server reads the files again for a source that it has not seen.
const source = query.has("upload") ? {} : { ...Object.fromEntries(query), loaded: Date.now() };

export const state = {
  board: null, // the artwork, as `prepared` gives it
  parameters: {},
  solution: null, // of the board's own problem
  isSolving: false,
  refusal: null, // why there is no board, or no solution
  // The names of the two chosen `pads`, the ohms of the parts to go `through`, those `joining` the
  // pads' nets, and the `answer` or `refusal`.
  pair: NO_PAIR,
  view: "copper",
  layer: null, // its name; null for all of them
  net: null, // likewise
  top: null, // of the colour scale, if one was typed
  camera: null, // the `centre`, the `scale` in pixels to a unit, and the stage's size
  pointer: null, // its place on the stage
  mark: null, // the point that the user was taken to
  notice: null,
};

const renderers = [];
let frame = null;

/** Call `renderer` before the next frame after any change. */
export const render = (renderer) => renderers.push(renderer);

export function update(changes) {
  Object.assign(state, changes);
  frame ??= requestAnimationFrame(() => {
    frame = null;
    for (const renderer of renderers) renderer();
  });
}

/** Ask the server about this page's board. */
export function askAbout(job, request = {}, signal = null) {
  const { parameters } = state;
  const own = Object.keys(parameters).length ? { ...source, parameters } : source;
  const upload = query.has("upload") ? `?upload=${encodeURIComponent(query.get("upload"))}` : "";
  return ask(`board_${job}${upload}`, { ...request, source: own }, signal);
}

/** The solution that the picture shows: that between two pads, or else the problem's. */
export const pictured = () => (state.pair.answer?.nets.length ? state.pair.answer : state.solution);

/** The layers that are shown, from the bottom up. */
export const shownLayers = () =>
  state.board.layers.filter(({ name }) => [null, name].includes(state.layer)).reverse();

/** The layer whose copper and pads are drawn. With all layers, only the fields show through. */
export const frontLayer = () => shownLayers().at(-1);

/** A single-sided board may be hottest on its bare side, which is no layer. That shows them all. */
export const layerOrAll = (name) =>
  state.board.layers.some((one) => one.name === name) ? name : null;
