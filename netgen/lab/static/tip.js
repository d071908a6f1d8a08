// What is under the pointer: a node's voltage and equation, or a resistor's value and current.

import { symbolOf } from "./circuit.js";
import { $, fill, html, placeBeside, svg } from "./dom.js";
import { engineering, tidy } from "./format.js";
import { between, distance, encloses, gap, nearest } from "./geometry.js";
import { densityName, words } from "./physics.js";
import { cellPoints, endsOf, indices, livePoints, pair } from "./scene.js";
import { ask } from "./server.js";
import { render, state, update } from "./state.js";
import { toScreen } from "./viewport.js";
import { currentsAt, shownTransient, shownVoltages } from "./voltages.js";

const mark = svg("g", { class: "pointed" });
$("outlines").append(mark);
let isAsking = false;

render(() => {
  const { answer, cursor, tool, isDragging, isWaiting } = state;
  const isPointing = tool === "select" || (tool === "resistor" && !state.picked);
  const isIdle = answer?.scene && cursor && isPointing && !isDragging && !isWaiting;
  const found = isIdle && pointedAt(answer.scene, cursor);
  const marked = found || state.picked;
  $("tip").hidden = !found;
  fill(
    mark,
    marked && svg("path", { d: `M${marked.ends.map((end) => toScreen(end).join()).join("L")}` }),
    found?.names && nameTags(answer.scene, found.names, found.ends[0]),
  );
  if (!found) return;
  const [title, ...lines] = found.lines.filter(Boolean);
  fill(
    $("tip"),
    html("b", {}, title),
    lines.map((line) => html("div", {}, line)),
  );
  placeBeside($("tip"), toScreen(between(...found.ends)));
});

/** The names that an equation gives to its nodes, each on its node while there is room. */
function nameTags(scene, names, centre) {
  // A terminal's node has many points.
  const points = Object.keys(names)
    .map((node) =>
      nearest(
        indices(scene.node.length).filter((point) => scene.node[point] === Number(node)),
        (point) => distance(pair(scene.points, point), centre),
        Infinity,
      ),
    )
    .filter((point) => point !== undefined);
  const places = points.map((point) => toScreen(pair(scene.points, point)));
  const width = 12 + 8 * Math.max(...Object.values(names).map((name) => name.length));
  const isCrowded = places.some((one, at) =>
    places.slice(0, at).some((other) => distance(one, other) < width),
  );
  if (isCrowded) return null;
  return places.map(([x, y], at) => [
    svg("rect", { x: x - width / 2, y: y - 10, width, height: 20, rx: 10 }),
    svg("text", { x, y }, names[scene.node[points[at]]]),
  ]);
}

function pointedAt(scene, { point, reach }) {
  const at = (index) => pair(scene.points, index);
  const node = nearest(livePoints(scene), (index) => distance(at(index), point), reach);
  const resistor =
    scene.view === "circuit"
      ? nearest(indices(scene.ohms.length), (index) => gap(endsOf(scene, index), point), reach)
      : undefined;
  const isNearerMiddle = () =>
    distance(between(...endsOf(scene, resistor)), point) < distance(at(node), point);
  if (resistor !== undefined && (node === undefined || isNearerMiddle())) {
    return {
      ends: endsOf(scene, resistor),
      lines: resistorLines(scene, resistor, endsOf(scene, resistor)),
    };
  }
  if (scene.current) return cellAt(scene, point);
  if (node === undefined) return null;
  return { ends: [at(node), at(node)], ...aboutNode(scene, scene.node[node], at(node)) };
}

function cellAt(scene, point) {
  const corners = (cell) => Array.from(cellPoints(scene, cell), (one) => pair(scene.points, one));
  const ring = (cell) => [...corners(cell), corners(cell)[0]];
  const { density, unit } = scene.current;
  const cell = indices(density.length / 2).find((one) => encloses(ring(one), point));
  const size = Math.hypot(...pair(density, cell));
  if (!Number.isFinite(size)) return null;
  return {
    ends: [point, point],
    lines: [engineering(size, unit), `${densityName(scene)} in this cell`],
  };
}

function resistorLines(scene, resistor, [start, end]) {
  if (!Number.isFinite(scene.ohms[resistor])) return ["Cut", "Nothing flows here."];
  const symbol = symbolOf(scene, resistor);
  const value = engineering(scene.ohms[resistor], words(scene).resistance_unit);
  const current = currentsAt(scene, state.relaxation ? scene.voltages : shownVoltages())[resistor];
  const [across, up] = [0, 1].map((axis) => (end[axis] - start[axis]) * Math.sign(current));
  const way =
    Math.abs(across) > Math.abs(up)
      ? across > 0
        ? "to the right"
        : "to the left"
      : up > 0
        ? "upward"
        : "downward";
  const flow = `${engineering(Math.abs(current), words(scene).flow_unit)} ${current ? way : ""}`;
  const isDoubled = symbol?.startsWith("2");
  return [
    symbol ? `${symbol} = ${value}` : value,
    state.relaxation ? `Once solved: ${flow}` : flow,
    isDoubled && "It is doubled, since it has conductor on one side only.",
  ];
}

function aboutNode(scene, node, at) {
  const value = engineering(shownVoltages()[node], words(scene).potential_unit, 6);
  if (node in scene.terminals) return { lines: [value, `Terminal ${scene.terminals[node]}`] };
  const where = `Node at (${at.map((one) => tidy(one, 5)).join(", ")})`;
  if (shownTransient()) return { lines: [value, where] };
  const { lines, names } = equationOf(node);
  const working = lines.map((line) => html("code", {}, line));
  if (!state.relaxation) return { names, lines: [value, where, ...working] };
  return { names, lines: [value, `${where}, after sweep ${state.relaxation.sweep}`, working[0]] };
}

/** It has no lines until the server has answered. */
function equationOf(node) {
  const { answer, equation } = state;
  if (equation?.answer === answer && equation.node === node) return equation;
  if (!isAsking) {
    isAsking = true;
    ask("equation", { ...answer.network, node })
      .catch(() => ({ lines: [] }))
      .then((reply) => {
        isAsking = false;
        update({ equation: { answer, node, ...reply } });
      });
  }
  return { lines: [] };
}
