// The gallery: the classic cases in teaching order, and the drawings that were kept.

import { $, fill, html } from "./dom.js";
import { beginEmpty, open } from "./files.js";
import { between, minus } from "./geometry.js";
import { allParts, colourOf, drawingExtent } from "./parts.js";
import { palette, VIRIDIS } from "./raster.js";
import { indices, pair, span } from "./scene.js";
import { ask } from "./server.js";
import { contours, shade } from "./shading.js";
import { hasArea, isFilm, outline } from "./shapes.js";
import { state } from "./state.js";

const [WIDTH, HEIGHT, MARGIN] = [400, 240, 16];
const BANDS = 12;
const FIRST_INSTANT = 10;

const unpainted = []; // the request for each picture, and its canvas
let isPainting = false;

export async function showGallery() {
  const { gallery } = state.library;
  if (!$("exhibits").children.length) {
    const exhibit = ({ example, title, caption, view, in_time }) => {
      const others = { view, ...(in_time && { time: FIRST_INSTANT, plot: "time" }) };
      return card({ example, in_time }, title, caption, others);
    };
    const blank = html(
      "button",
      { class: "card blank", click: beginEmpty },
      html("i", {}, "+"),
      html("b", {}, "An empty page"),
      html("small", {}, "Draw a conductor of your own."),
    );
    fill($("exhibits"), gallery.map(exhibit), blank);
  }
  $("gallery").showModal();
  const { drawings } = await ask("kept").catch(() => ({ drawings: [] }));
  const when = (time) =>
    new Date(1000 * time).toLocaleString([], { dateStyle: "medium", timeStyle: "short" });
  fill(
    $("kept"),
    drawings.map(({ key, name, time }) => card({ kept: key }, name, when(time))),
  );
  $("kept-section").hidden = !drawings.length;
  if (!isPainting) paintAll();
}

function card(request, title, text, others = {}) {
  const canvas = html("canvas", { width: WIDTH, height: HEIGHT });
  unpainted.push([request, canvas]);
  const click = () => open(request, others);
  return html(
    "button",
    { class: "card", click },
    canvas,
    html("b", {}, title),
    html("small", {}, text),
  );
}

async function paintAll() {
  isPainting = true;
  while ($("gallery").open && unpainted.length) {
    const [request, canvas] = unpainted.shift();
    const file = canvas.isConnected && (await ask("thumbnail", request).catch(() => null));
    if (file?.drawing) paint(canvas.getContext("2d"), file);
  }
  isPainting = false;
}

/** The potential, or the bare regions of a drawing that has none, under the terminals. */
function paint(pen, { drawing, scene }) {
  const [low, high] = drawingExtent(drawing);
  const [[across, up], centre] = [minus(high, low), between(low, high)];
  const scale = Math.min((WIDTH - 2 * MARGIN) / across, (HEIGHT - 2 * MARGIN) / up);
  const place = ([x, y]) => [
    WIDTH / 2 + (x - centre[0]) * scale,
    HEIGHT / 2 - (y - centre[1]) * scale,
  ];
  const pathOf = (part) => new Path2D(`M${outline(part, drawing).map(place).join("L")}`);
  const parts = (kind) => allParts(drawing).filter((one) => one.kind === kind);
  const [least, most] = scene ? span(scene.voltages) : [0, 0];
  if (most > least) {
    const places = indices(scene.node.length).map((point) => place(pair(scene.points, point)));
    const shares = Float64Array.from(
      scene.node,
      (node) => (scene.voltages[node] - least) / (most - least),
    );
    shade(pen, scene, places, (point) => shares[point], palette(VIRIDIS, BANDS));
    const levels = indices(BANDS - 1).map((index) => (index + 1) / BANDS);
    pen.strokeStyle = "rgb(255 255 255 / 75%)";
    pen.stroke(contours(scene, places, shares, levels));
  } else {
    for (const one of parts("region")) {
      Object.assign(pen, { fillStyle: colourOf(one, drawing) }).fill(pathOf(one.part));
    }
  }
  for (const one of parts("terminal").filter(({ part }) => !isFilm(part))) {
    const colour = colourOf(one, drawing);
    Object.assign(pen, { strokeStyle: colour, fillStyle: colour, lineWidth: 8, lineCap: "round" });
    if (hasArea(one.part)) pen.fill(pathOf(one.part));
    else pen.stroke(pathOf(one.part));
  }
}

$("show-gallery").addEventListener("click", showGallery);
$("gallery-close").addEventListener("click", () => $("gallery").close());
