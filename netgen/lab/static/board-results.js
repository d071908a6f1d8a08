// The results of the board's own problem: the verdict with its limits, the summary and the tables.

import { goTo } from "./board-camera.js";
import { clearPair } from "./board-pair.js";
import { layerOrAll, render, state, update } from "./board-state.js";
import { $, fill, html, table, whenChanged } from "./dom.js";
import { capital, sentence } from "./format.js";

// The view that shows a limit's quantity. A via's current shows in the density round it.
const VIEW_OF = { current_density: "density", via_current: "density", temperature: "temperature" };
const UNLISTED = ["verdict", "network", "solver"];

function visit({ point, layer, view }) {
  clearPair();
  update({ view, layer: layerOrAll(layer), net: null, top: null, mark: { point, layer } });
  goTo(point);
}

function checkButton(check) {
  const [quantity, subject, allowed, found, verdict, where] = check.cells;
  const click = () => visit({ ...check, view: VIEW_OF[check.quantity] ?? "drop" });
  return html(
    "button",
    { class: check.verdict, disabled: !check.point, title: where && `Go to ${where}`, click },
    html("b", {}, `${capital(quantity.replace("_", " "))} of ${subject}`),
    html("em", {}, verdict),
    html("span", {}, `${found}; allowed: ${allowed}`),
  );
}

function verdictOf({ summary, checks, check_count }) {
  const { verdict } = Object.fromEntries(summary);
  return [
    html("output", { class: verdict }, `Verdict: ${verdict}`),
    html("div", { id: "checks" }, checks.map(checkButton)),
    check_count > checks.length && html("p", {}, `These are the worst of ${check_count}.`),
  ];
}

function summaryOf({ summary, places }) {
  const row = ([name, text]) => {
    const value =
      name in places ? html("button", { click: () => visit(places[name]) }, text) : text;
    return [html("dt", {}, name), html("dd", {}, value)];
  };
  return html("dl", {}, summary.filter(([name]) => !UNLISTED.includes(name)).map(row));
}

/** The panel is narrow. So an element's kind is left out, and a cell may break before its error. */
function narrowed({ caption, rows }) {
  const kept = (row) => row.filter((_, column) => rows[0][column] !== "kind");
  const [heading, ...others] = rows.map(kept);
  const unbroken = (row) => row.map((cell) => cell.replace(/ (?!±)/g, "\u00a0"));
  return { caption, rows: [heading, ...others.map(unbroken)] };
}

const showResults = whenChanged((board, solution, refusal) => {
  const isSolved = Boolean(solution?.summary);
  const advice =
    solution &&
    "For the drop under real loads, and for limits, open a problem file together with its " +
      "board, or name it in the command.";
  fill($("verdict"), isSolved && solution.checks.length > 0 && verdictOf(solution));
  fill(
    $("summary"),
    refusal && html("p", { class: "danger", role: "alert" }, sentence(refusal.message)),
    isSolved ? summaryOf(solution) : advice && html("p", {}, advice),
  );
  const warnings = new Set([...(board?.warnings ?? []), ...(solution?.warnings ?? [])]);
  fill(
    $("warnings"),
    [...warnings].map((text) => html("li", {}, sentence(text))),
  );
  const tables = [...(solution?.tables?.map(narrowed) ?? []), ...(board?.tables ?? [])];
  fill($("tables"), tables.map(table));
});

render(() => showResults(state.board, state.solution, state.refusal));
