// Starting the board viewer, and its files. Each module that is only imported follows the state.

import "./board-results.js";
import { prepared } from "./board-artwork.js";
import { fit, startGestures } from "./board-camera.js";
import { firstSight } from "./board-controls.js";
import { clickAt, renewPair } from "./board-pair.js";
import { enlarged } from "./board-stage.js";
import { askAbout, pictured, render, state, update } from "./board-state.js";
import { $, fill, html, save, showNotice, whenChanged } from "./dom.js";
import { tidy } from "./format.js";
import { readNumber, whenTyped } from "./numerals.js";
import { SCALE, snapshot } from "./snapshot.js";
import { viewFiles } from "./uploads.js";

let solving = null;

/** The artwork comes first, so that the board can be explored while it is solved. */
async function load() {
  solving?.abort();
  const { signal } = (solving = new AbortController());
  const hadPicture = Boolean(state.solution?.nets?.length);
  update({ solution: null, refusal: null, isSolving: true, mark: null });
  const solved = askAbout("solution", {}, signal).then(
    (solution) => ({ solution }),
    (refusal) => ({ refusal }),
  );
  try {
    if (!state.board) start(prepared(await askAbout("artwork")));
  } catch (refusal) {
    return update({ refusal, isSolving: false });
  }
  const found = await solved;
  if (signal.aborted) return;
  const keepsSight = hadPicture || !found.solution || state.pair.pads.some(Boolean);
  update({ ...found, isSolving: false, ...(!keepsSight && firstSight(found.solution)) });
}

function start(board) {
  update({ board, layer: board.layers[0].name });
  document.title = $("file-name").textContent = board.name;
  $("description").textContent = board.description;
  fill($("sliders"), board.sliders.map(parameterField));
  fit();
  startGestures(clickAt);
}

/** A board takes seconds to solve, so a parameter is typed and has no slider. */
function parameterField({ name, value, description }) {
  const change = whenTyped((text) => {
    update({ parameters: { ...state.parameters, [name]: readNumber(text) } });
    load();
    renewPair();
  });
  const field = html("input", { type: "text", value: tidy(value, 6), change });
  return html("label", { title: description }, name, field);
}

async function download(extension, make) {
  const name = state.board.name.replace(/\.[^.]*$/, "") + extension;
  try {
    const { text, warnings } = await make();
    save(name, text);
    update({ notice: warnings });
  } catch (refusal) {
    update({ notice: [`${name} was not written: ${refusal.message}`] });
  }
}

async function picture() {
  const values = Object.entries(state.parameters).map(([name, value]) => `${name} = ${value}`);
  const { board, layer, net } = state;
  const caption = [board.name, layer ?? "all layers", net, pictured()?.drive, ...values];
  const lines = [caption.filter(Boolean).join(", ")];
  return { text: await snapshot([$("board"), $("legend")], lines, enlarged(SCALE)) };
}

$("download-netlist").addEventListener("click", () => download(".cir", () => askAbout("netlist")));
$("download-picture").addEventListener("click", () => download(".png", picture));
$("show-gallery").addEventListener("click", () => {
  const token = location.pathname.split("/")[1];
  location.assign(`/?${new URLSearchParams({ token, gallery: "" })}`);
});
$("open").addEventListener("click", () => $("upload").click());
$("upload").addEventListener("change", async ({ target }) => {
  const files = [...target.files];
  target.value = "";
  try {
    await viewFiles(files, (notice) => update({ notice }));
  } catch (refusal) {
    update({ notice: [`the file was not opened: ${refusal.message}`] });
  }
});

const showOwnNotice = whenChanged((lines) => showNotice(lines, () => update({ notice: null })));

render(() => {
  showOwnNotice(state.notice);
  $("download-netlist").disabled = !state.solution?.summary;
  $("download-picture").disabled = !state.board;
});

load();
