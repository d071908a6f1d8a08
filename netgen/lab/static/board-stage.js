// The stage, its key, and the value under the pointer.
//
// A large board takes several frames to paint. So while the camera moves, the last picture is only
// shifted and scaled, over one of the whole board, and a sharp one follows when it rests.

import { landAt, netAt } from "./board-artwork.js";
import { fitting, seenBy, toBoard, toScreen } from "./board-camera.js";
import { colourScale, fieldAt, shownNets, shownView, temperatureAt } from "./board-fields.js";
import { paintMarks, RING_COLOURS } from "./board-marks.js";
import { BACKGROUND, litNet, PERFECT, pictureOf, PLAIN } from "./board-picture.js";
import { frontLayer, pictured, render, state } from "./board-state.js";
import { $, fill, html, placeBeside, svg, whenChanged } from "./dom.js";
import { engineering, tidy, unitName } from "./format.js";
import { note, ring, sample } from "./legend.js";

const REST_MILLISECONDS = 120;
const FINE_KELVINS = 20; // a board that spans less is read to a tenth of a kelvin
export const REACH_PIXELS = 4; // a pad that is this near to the pointer is under it

let overview = null;
let sharp = null;
let resting = null;

const shot = (camera, ratio) => ({ camera, canvas: pictureOf(camera, ratio) });

function sharpen() {
  sharp = shot(state.camera, devicePixelRatio);
  overview ??= sharp.camera.isFitted && !state.net ? sharp : shot(fitting(state.board.bounds), 1);
  paint();
}

function paint() {
  const [canvas, { camera }] = [$("board"), state];
  const [width, height] = [camera.width, camera.height].map((n) => Math.ceil(n * devicePixelRatio));
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
  const pen = canvas.getContext("2d", { alpha: false });
  pen.setTransform(width / camera.width, 0, 0, height / camera.height, 0, 0);
  Object.assign(pen, { fillStyle: BACKGROUND }).fillRect(0, 0, camera.width, camera.height);
  const isSharp = sharp.camera === camera;
  pen.imageSmoothingEnabled = false;
  for (const picture of isSharp ? [sharp] : new Set([overview, sharp])) {
    const [left, bottom, right, top] = seenBy(picture.camera);
    const size = [right - left, top - bottom].map((length) => length * camera.scale);
    pen.drawImage(picture.canvas, ...toScreen([left, top]), ...size);
  }
  paintMarks(pen);
  canvas.ariaBusy = !isSharp;
}

/** The stage with more pixels than the screen may have, for print. */
export function enlarged(ratio) {
  const canvas = pictureOf(state.camera, ratio);
  const pen = canvas.getContext("2d");
  pen.scale(ratio, ratio);
  paintMarks(pen);
  return canvas;
}

const forgetPictures = whenChanged(() => (overview = sharp = null));

const repaint = whenChanged(() => {
  clearTimeout(resting);
  if (!sharp) return sharpen();
  if (sharp.camera !== state.camera) resting = setTimeout(sharpen, REST_MILLISECONDS);
  paint();
});

/** A density takes no prefix, as in the tables. */
const amount = (value, unit, digits) =>
  unit === "A/mm²" ? `${tidy(value, digits)} ${unit}` : engineering(value, unit, digits);

function colourBar({ colours, power, low, high, unit, isCapped }) {
  const frame = { viewBox: `0 0 ${colours.length} 1`, preserveAspectRatio: "none" };
  const bands = colours.map((rgb, x) =>
    svg("rect", { x, width: 1, height: 1, fill: `rgb(${rgb})` }),
  );
  const digits = low ? 4 : 3;
  const tick = (place) => amount(low + place ** (1 / power) * (high - low), unit, digits);
  const ticks = [tick(0), tick(0.5), (isCapped ? "≥ " : "") + tick(1)];
  return html("div", { class: "ticks" }, svg("svg", frame, bands), ticks.map(note));
}

const showKey = whenChanged((solution, view) => {
  const scale = colourScale();
  const [checks, nets] = [solution?.checks ?? [], shownNets()];
  const names = {
    drop: `Drop from ${nets.length === 1 ? nets[0].feed : "each net's feed"}`,
    temperature: state.layer ? "Temperature" : "Temperature of the hottest layer",
  };
  fill(
    $("legend"),
    scale && [note(names[view] ?? scale.name), colourBar(scale)],
    !scale && [
      sample(PLAIN.copper, state.board.is_chip ? "conductor" : "copper"),
      sample(PLAIN.pad, "pad"),
    ],
    !scale && litNet() && sample(PLAIN.net, litNet()),
    view === "density" && sample(`rgb(${PERFECT})`, "terminal or via"),
    Object.entries(RING_COLOURS).map(
      ([verdict, colour]) => checks.some((one) => one.verdict === verdict) && ring(colour, verdict),
    ),
  );
});

/** Values between the terminals are interpolated, and so are marked as approximate. */
function readings(point) {
  const [field, temperature] = [fieldAt(point), temperatureAt(point)];
  const density = field && (Number.isNaN(field.density) ? null : amount(field.density, "A/mm²", 2));
  const { lowest, highest } = pictured()?.temperature ?? {};
  const decimals = highest - lowest < FINE_KELVINS ? 1 : 0;
  const found = {
    drop: field && `≈ ${amount(field.drop, "V", 3)} from ${field.net.feed}`,
    density: density && `≈ ${density}`,
    temperature: !Number.isNaN(temperature) && `≈ ${temperature.toFixed(decimals)} °C`,
  };
  const view = shownView();
  const line = ([key, text]) => text && html("p", {}, key === view ? html("b", {}, text) : text);
  return { field, lines: Object.entries(found).map(line) };
}

const showTip = whenChanged((place, camera) => {
  const point = place && toBoard(place);
  const land = point && landAt(point, REACH_PIXELS / camera.scale);
  $("board").classList.toggle("over-pad", Boolean(land));
  $("tip").hidden = !point;
  if (!point) return;
  const { field, lines } = readings(point);
  const net = netAt(point, field?.layer ?? frontLayer().name);
  const decimals = Math.max(0, Math.ceil(Math.log10(camera.scale)));
  const where = point.map((value) => value.toFixed(decimals)).join(", ");
  fill(
    $("tip"),
    lines,
    land && html("p", {}, `Pad ${land.pad.name}`, land.pad.net && `, on ${land.pad.net}`),
    net && net !== land?.pad.net && html("p", {}, `Net ${net}`),
    html("p", {}, `(${where}) ${unitName(state.board.units)}`, field && ` on ${field.layer}`),
  );
  placeBeside($("tip"), place);
});

render(() => {
  const { board, camera, layer, net, top, pair, mark, pointer } = state;
  if (!board) return;
  const content = [pictured(), shownView(), board, layer, net, top, litNet()];
  forgetPictures(...content, devicePixelRatio);
  repaint(camera, pair, mark, ...content, devicePixelRatio);
  showKey(...content);
  showTip(pointer, camera, ...content);
});
