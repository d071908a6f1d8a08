// The numbers beside the picture, and the controls of the grid.

import { plotComparison } from "./comparison.js";
import { plotConvergence } from "./convergence.js";
import { $, fill, html, options, table, whenChanged } from "./dom.js";
import { engineering, tidy, unitName } from "./format.js";
import { plots, render, shownPlot, state, update, usedStep } from "./state.js";
import { stops } from "./study.js";
import { instantTables } from "./time.js";
import { shownTransient } from "./voltages.js";
import { mergedWarnings } from "./warnings.js";

$("step").addEventListener("input", () => update({ step: stops()[$("step").valueAsNumber] }));
$("undoubled").addEventListener("change", () => update({ undoubled: $("undoubled").checked }));
$("quantity").addEventListener("change", () => update({ quantity: $("quantity").value }));
$("to-warnings").addEventListener("click", () =>
  $("warnings").scrollIntoView({ block: "nearest" }),
);

const showChoices = whenChanged((labels, chosen) => {
  fill(
    $("quantity"),
    options(
      JSON.parse(labels).map((label) => [label, label]),
      chosen,
    ),
  );
});

const showAnswer = whenChanged((answer) => {
  $("size").textContent = answer?.size ?? "";
  fill($("tables"), (shownTransient() ? instantTables() : answer?.tables)?.map(table));
});

const showValues = whenChanged((answer, study, label) => {
  const own = answer?.quantities[label];
  const rung = answer && study.rungs.get(answer.step);
  const bounds = own?.lower ? own : rung?.doubled?.[label];
  const truth = answer && study.truth?.quantities?.[label];
  const row = (style, name, text, isKnown) =>
    html(
      "div",
      {},
      html("dt", { class: style }, name),
      html("dd", {}, text ?? (!own ? "–" : isKnown ? "none" : "…")),
    );
  $("value").value = own?.text ?? (answer?.is_open ? "No path" : "–");
  const isChanged = answer?.scene?.changed.length > 0;
  const unchanged = rung?.[state.undoubled && rung.undoubled ? "undoubled" : "doubled"]?.[label];
  const comparison = () => {
    if (isChanged)
      return miss(own, unchanged && { ...unchanged, error: 0 }, "the unchanged network");
    if (own.exact) return miss(own, { ...own.exact, error: 0 }, "the formula");
    return miss(own, truth, "the true value");
  };
  $("exact").hidden = !own?.exact;
  $("exact-value").value = own?.exact?.text ?? "";
  $("miss").textContent = own ? comparison() : "";
  fill(
    $("bounds"),
    row("upper", "Upper bound", bounds?.upper?.text, rung),
    row("truth", truth && !truth.proved ? "Estimated" : "True value", trueText(truth), study.truth),
    row("lower", "Lower bound", bounds?.lower?.text, rung),
  );
  const lacks = own && study.truth && !study.truth.quantities;
  const unknown = lacks ? study.truth.notes.map((note) => `there is no true value: ${note}`) : [];
  const warnings = [...(answer?.warnings ?? []), ...(rung?.notes ?? []), ...unknown];
  const notes = mergedWarnings(warnings, truth && study.truth.not_proved_because);
  fill(
    $("warnings"),
    notes.map((note) => html("li", {}, note)),
  );
  $("to-warnings").hidden = !notes.length;
  $("to-warnings").textContent = notes.length > 1 ? `${notes.length} warnings` : "1 warning";
  plotConvergence(own ? label : null);
});

const trueText = (truth) => truth?.error_text && `${truth.text} ± ${truth.error_text}`;

/** How far the grid's value is from another, to no more digits than that one's error allows. */
function miss(own, truth, name) {
  if (truth?.error === undefined) return "on this grid";
  const difference = own.value - truth.value;
  const size = Math.abs(difference);
  if (size <= Math.max(truth.error, 1e-9 * Math.abs(truth.value))) {
    return `agrees with ${name}`;
  }
  const side = `${difference < 0 ? "below" : "above"} ${name}`;
  const digits = size > 100 * truth.error ? 2 : 1;
  // A share of a temperature in °C, or of a value that may be 0, would mean nothing.
  const isVague = Math.abs(truth.value) <= 10 * truth.error;
  if (size < 3 * truth.error) return side;
  if (!own.is_absolute || isVague)
    return `${engineering(size, own.difference_unit, digits)} ${side}`;
  return `${tidy((100 * size) / Math.abs(truth.value), digits)}% ${side}`;
}

const showTabs = whenChanged((names) => {
  const tab = ([plot, name]) =>
    html("button", { value: plot, click: () => update({ plot }) }, name);
  fill($("plots"), html("span", {}, "Against"), Object.entries(JSON.parse(names)).map(tab));
});

function showPlot() {
  const shown = shownPlot();
  showTabs(JSON.stringify(plots()));
  $("plots").hidden = Object.keys(plots()).length < 2;
  for (const tab of $("plots").querySelectorAll("button")) tab.ariaPressed = tab.value === shown;
  for (const plot of document.querySelectorAll(".plot")) {
    plot.toggleAttribute("hidden", !shown.startsWith(plot.dataset.against));
  }
}

const showComparison = whenChanged(plotComparison);

render(() => {
  const { answer, study, step, file } = state;
  const labels = Object.keys(answer?.quantities ?? {});
  const label = labels.includes(state.quantity) ? state.quantity : (labels[0] ?? "Resistance");
  showChoices(JSON.stringify(labels.length ? labels : [label]), label);
  showAnswer(answer, state.time);
  showPlot();
  showValues(answer, study, label);
  showComparison(label, answer, state.comparison);
  $("comparison").ariaBusy = !state.comparison.isDone;
  const units = unitName(answer?.units ?? file.drawing?.units ?? (file.drawing ? "m" : ""));
  const text = step ? `${tidy(usedStep(), 4)} ${units}` : "";
  const steps = stops();
  $("step-text").textContent = text;
  Object.assign($("step"), { max: Math.max(1, steps.length - 1), disabled: steps.length < 2 });
  Object.assign($("step"), { value: steps.indexOf(step), ariaValueText: text });
  $("undoubled").disabled = !answer?.has_doubled_edges;
  $("undoubled").checked = state.undoubled && answer?.has_doubled_edges !== false;
  $("results").ariaBusy = state.isWaiting;
  $("convergence").ariaBusy = Boolean(answer) && !study.isDone;
});
