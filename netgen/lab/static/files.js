// Opening and downloading, and keeping the drawing across a reload of the page.

import { network } from "./answers.js";
import { snapsNear } from "./controls.js";
import { $, fill, html, options } from "./dom.js";
import { minus } from "./geometry.js";
import { drawingExtent } from "./parts.js";
import { ask } from "./server.js";
import { outline } from "./shapes.js";
import { problem, remember, render, snapshot, state, switchTo, update } from "./state.js";

// This file's address holds the token, so a new run of the lab starts afresh.
const STORAGE_KEY = import.meta.url;

let latestOpening = null;

export async function startFiles() {
  const { given, examples } = state.library;
  const names = Object.entries(examples).map(([name, summary]) => [name, `${name}: ${summary}`]);
  fill($("examples"), html("option", { value: "", hidden: true }, "Examples"), options(names));
  const kept = JSON.parse(sessionStorage.getItem(STORAGE_KEY));
  if (kept) return switchTo(kept);
  if (given) await open({ given: true });
  if (!state.file) begin(emptyFile(), 1, { notice: state.notice });
}

const emptyFile = () => ({
  name: "drawing.toml",
  drawing: { grid: {}, region: [], terminal: [], probe: [] },
});

function begin(file, step, others = {}) {
  if (state.file) remember();
  const { drawing } = file;
  file = { ...file, id: crypto.randomUUID(), asOpened: JSON.stringify(drawing), firstStep: step };
  switchTo({ file, step, snap: drawing ? snapFor(drawing) : 1 });
  update(others);
}

async function open(request) {
  latestOpening = request;
  try {
    const file = await ask("open", request);
    if (request === latestOpening) begin(file, file.drawing?.grid.step ?? null);
  } catch (refusal) {
    update({ notice: [`the file was not opened: ${refusal.message}`] });
  }
}

/** The coarsest round spacing that the straight edges lie on; a circle needs a finer one. */
function snapFor(drawing) {
  const corners = drawingExtent(drawing);
  const size = corners && Math.max(...minus(corners[1], corners[0]));
  if (!size) return 1;
  const isRound = (part) => part.circle || part.arc;
  const straight = [...drawing.region, ...drawing.terminal].filter((part) => !isRound(part));
  const values = straight.flatMap((part) => outline(part, drawing).flat());
  const coarsest = size / (drawing.region.some(isRound) ? 10 : 4);
  const snaps = snapsNear(coarsest).filter((snap) => snap <= coarsest && snap >= size / 100);
  const fits = (snap) =>
    values.every((value) => Math.abs(value / snap - Math.round(value / snap)) < 1e-6);
  return snaps.find(fits) ?? snaps.find((snap) => snap <= size / 20);
}

async function download(extension, make) {
  const name = state.file.name.replace(/\.[^.]*$/, "") + extension;
  try {
    const { text, warnings } = await make();
    const href = URL.createObjectURL(new Blob([text], { type: "application/octet-stream" }));
    html("a", { href, download: name }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
    update({ notice: warnings });
  } catch (refusal) {
    update({ notice: [`${name} was not written: ${refusal.message}`] });
  }
}

/** An unchanged file comes back as it was. Another gains the present step, unless it has a tol. */
function problemFile() {
  const { file, step } = state;
  const { drawing, text } = file;
  const isUnchanged = JSON.stringify(drawing) === file.asOpened && step === file.firstStep;
  if (text && (!drawing || isUnchanged)) return { text };
  const grid = { ...drawing.grid, step: drawing.grid.tol ? undefined : (step ?? undefined) };
  return ask("toml", { problem: problem({ drawing: { ...drawing, grid } }) });
}

$("new").addEventListener("click", () => begin(emptyFile(), 1));
$("open").addEventListener("click", () => $("upload").click());
$("download-toml").addEventListener("click", () => download(".toml", problemFile));
$("download-netlist").addEventListener("click", () =>
  download(".cir", () => ask("netlist", network())),
);

$("examples").addEventListener("change", ({ target }) => {
  open({ example: target.value });
  target.value = "";
});

$("upload").addEventListener("change", ({ target }) => {
  const [file] = target.files;
  const reader = new FileReader();
  reader.onload = () => open({ name: file.name, upload: reader.result.split("base64,")[1] ?? "" });
  reader.onerror = () => update({ notice: [`${file.name} could not be read`] });
  // The server refuses one that is too large, and needs no more than this to tell.
  reader.readAsDataURL(file.slice(0, 2 ** 21));
  target.value = "";
});

addEventListener("pagehide", () => {
  if (state.file) sessionStorage.setItem(STORAGE_KEY, JSON.stringify(snapshot()));
});

render(() => {
  $("download-toml").disabled = !state.file.drawing && !state.file.text;
  $("download-netlist").disabled = !state.answer;
});
