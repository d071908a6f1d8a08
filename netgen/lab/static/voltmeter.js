// A voltmeter whose two leads each rest on the nearest node.

import { $, fill, svg } from "./dom.js";
import { engineering, tidy } from "./format.js";
import { between, distance, extent, nearest } from "./geometry.js";
import { isThermal, words } from "./physics.js";
import { livePoints, pair, span } from "./scene.js";
import { render, state, update } from "./state.js";
import { toScreen } from "./viewport.js";
import { shownVoltages } from "./voltages.js";

const LEADS = ["red", "black"];
const ROUNDING = 1e-10; // a difference under this fraction of the voltages is the solver's

const wires = svg("g", { class: "leads" });
let next = 0; // the lead that a click away from both will move

const pointUnder = (scene, lead) =>
  nearest(livePoints(scene), (point) => distance(pair(scene.points, point), lead), Infinity);

/** Put the leads on the two open terminals, if there are two, or else across the conductor. */
export function connectMeter() {
  const scene = state.answer?.scene;
  if (!scene || state.leads) return;
  const places = (points) => extent(points.map((point) => pair(scene.points, point)));
  const on = (node) => livePoints(scene).filter((point) => scene.node[point] === node);
  const open = scene.open_terminals.map(on).filter((points) => points.length);
  const leads =
    open.length === 2
      ? open.map((points) => between(...places(points)))
      : [0.25, 0.6].map((share) => between(...places(livePoints(scene)), share));
  // The red lead starts on the higher voltage.
  const level = (lead) => shownVoltages()[scene.node[pointUnder(scene, lead)]];
  leads.sort((first, second) => level(second) - level(first));
  next = 0;
  update({ leads });
}

/** The lead whose tip is within reach of the cursor, or undefined. */
export function leadAt({ point, reach }) {
  const scene = state.answer?.scene;
  if (!scene || !state.leads) return undefined;
  const tip = (lead) => pair(scene.points, pointUnder(scene, state.leads[lead]));
  return nearest([0, 1], (lead) => distance(tip(lead), point), 1.5 * reach);
}

/** Take the lead at the cursor, or else each in turn. Returns a function that moves it. */
export function takeLead(cursor) {
  const lead = leadAt(cursor) ?? next;
  next = 1 - lead;
  const move = (point) => update({ leads: (state.leads ?? [point, point]).with(lead, point) });
  move(cursor.point);
  return move;
}

function reading(scene, [red, black]) {
  const voltages = shownVoltages();
  const difference = voltages[scene.node[red]] - voltages[scene.node[black]];
  const largest = Math.max(...span(voltages).map(Math.abs));
  return Math.abs(difference) < ROUNDING * largest ? 0 : difference;
}

function placeName(scene, point) {
  const coordinates = pair(scene.points, point).map((value) => tidy(value, 4));
  return scene.terminals[scene.node[point]] ?? `(${coordinates.join(", ")})`;
}

/** The reading over the one current that is fed, which is a four-terminal resistance. */
function ratioText(scene, difference) {
  const isSteady = shownVoltages() === scene.voltages;
  if (!scene.test_current || !isSteady || Number.isNaN(difference)) return "";
  const { flow_unit, resistance_unit } = words(scene);
  const ratio = engineering(difference / scene.test_current, resistance_unit, 5);
  return `÷ ${engineering(scene.test_current, flow_unit)} = ${ratio}`;
}

function wire(colour, socket, [x, y]) {
  const [left, top] = socket;
  return svg(
    "g",
    { class: colour },
    svg("path", { d: `M${left} ${top}C${left} ${top + 90} ${x - 60} ${y - 60} ${x} ${y}` }),
    svg("circle", { cx: x, cy: y, r: 7 }),
  );
}

$("meter-close").addEventListener("click", () =>
  update({ leads: null, tool: state.tool === "voltmeter" ? "select" : state.tool }),
);

render(() => {
  const scene = state.leads && state.answer?.scene;
  $("meter").hidden = !scene;
  if (!scene) return wires.remove();
  const points = state.leads.map((lead) => pointUnder(scene, lead));
  const difference = reading(scene, points);
  const [red, black] = points.map((point) => placeName(scene, point));
  $("meter-name").textContent = isThermal(scene) ? "Thermometer" : "Voltmeter";
  $("meter-leads").textContent = `${red} − ${black}`;
  $("meter-reading").value = engineering(difference, words(scene).difference_unit, 5);
  $("meter-ratio").textContent = ratioText(scene, difference);
  const { offsetLeft, offsetTop, offsetHeight } = $("meter");
  const socket = (lead) => [offsetLeft + 50 - 26 * lead, offsetTop + offsetHeight];
  const tips = points.map((point) => toScreen(pair(scene.points, point)));
  fill(
    wires,
    LEADS.map((colour, lead) => wire(colour, socket(lead), tips[lead])),
  );
  $("outlines").append(wires);
});
