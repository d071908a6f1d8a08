// Opening a file, an example or a drawing that was kept, and starting an empty page.

import { snapsNear } from "./controls.js";
import { $, fill, html, options } from "./dom.js";
import { written } from "./expressions.js";
import { minus } from "./geometry.js";
import { beforeReload } from "./keeping.js";
import { drawingExtent } from "./parts.js";
import { ask } from "./server.js";
import { outline } from "./shapes.js";
import { remember, state, switchTo, update } from "./state.js";
import { areBoard, base64Of, viewerAddress, viewFiles } from "./uploads.js";

const RETURNED = "this is your drawing from the last lab; the Gallery has the examples";
const CHANGED_BEFORE =
  "the changes that you made to this file in an earlier lab are in the Gallery";

let latestOpening = null;

/** Returns whether the page has nothing to show but the gallery. */
export async function startFiles() {
  const { given, is_given_a_board, examples } = state.library;
  // The board viewer's way back asks for the gallery.
  const address = new URL(location);
  const wantsGallery = address.searchParams.has("gallery");
  address.searchParams.delete("gallery");
  if (is_given_a_board && !wantsGallery && !beforeReload()) {
    location.replace(viewerAddress({ given: "" }));
    return false;
  }
  history.replaceState(null, "", address);
  const names = Object.entries(examples).map(([name, summary]) => [name, `${name}: ${summary}`]);
  fill($("examples"), html("option", { value: "", hidden: true }, "Examples"), options(names));
  if (beforeReload()) {
    switchTo(beforeReload());
    return wantsGallery;
  }
  const { drawings } = await ask("kept");
  if (given) {
    const wasChanged = drawings.some(({ name, is_open }) => name === given && is_open);
    await open({ given: true }, { notice: wasChanged ? [CHANGED_BEFORE] : null });
  } else if (drawings[0]?.is_open) {
    await open({ kept: drawings[0].key }, { notice: [RETURNED] });
  }
  if (state.file) return wantsGallery;
  const { notice } = state;
  begin(emptyFile(), 1, { notice });
  return !notice;
}

const emptyFile = () => ({
  name: "drawing.toml",
  drawing: { grid: {}, region: [], terminal: [], probe: [] },
  values: {},
});

export const beginEmpty = () => begin(emptyFile(), 1);

function begin(file, step, others = {}) {
  if (state.file) remember();
  const { drawing } = file;
  const asOpened = drawing && JSON.stringify(written(drawing));
  file = { ...file, id: crypto.randomUUID(), asOpened, firstStep: step };
  $("gallery").close();
  switchTo({ file, step, snap: drawing ? snapFor(drawing) : 1 }, others);
}

/** `others` are changes to the state that go with the file. */
export async function open(request, others = {}) {
  latestOpening = request;
  try {
    const file = await ask("open", request);
    if (request !== latestOpening) return;
    if (file.board) location.assign(viewerAddress(file.board));
    else begin(file, file.drawing?.grid.step ?? null, others);
  } catch (refusal) {
    $("gallery").close();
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

$("new").addEventListener("click", beginEmpty);
$("open").addEventListener("click", () => $("upload").click());

$("examples").addEventListener("change", ({ target }) => {
  open({ example: target.value });
  target.value = "";
});

$("upload").addEventListener("change", async ({ target }) => {
  const files = [...target.files];
  target.value = "";
  try {
    if (areBoard(files)) return await viewFiles(files, (notice) => update({ notice }));
    // The server refuses one that is too large, and needs no more than this to tell.
    await open({ name: files[0].name, upload: await base64Of(files[0].slice(0, 2 ** 21)) });
  } catch (refusal) {
    update({ notice: [`the file was not opened: ${refusal.message}`] });
  }
});
