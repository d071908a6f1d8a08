// A slider for each parameter of the file, and the file's description and formula.

import { $, fill, html, whenChanged } from "./dom.js";
import { tidy } from "./format.js";
import { readNumber, whenTyped } from "./numerals.js";
import { remember, render, state, update } from "./state.js";

let isSliding = false;

export const valueOf = (slider) => state.file.values[slider.name] ?? slider.value;

/** The slider's stops. A value that was typed is one of them. */
export const stopsOf = (slider) =>
  [...new Set([...slider.stops, valueOf(slider)])].sort((first, second) => first - second);

export function setParameter(name, value) {
  const { file, step } = state;
  // A whole slide is one step of undo.
  if (!isSliding) remember();
  update({
    file: { ...file, values: { ...file.values, [name]: value } },
    step: file.drawing?.grid.expressions?.step ? null : step,
    plot: state.plot === "time" ? "time" : `parameter ${name}`,
  });
}

function row(slider) {
  const { name, description } = slider;
  let stops = null; // they hold still during a slide
  const input = ({ target }) => {
    if (!isSliding) stops = stopsOf(slider);
    setParameter(name, stops[target.valueAsNumber]);
    isSliding = true;
  };
  const change = () => {
    isSliding = false;
    update({});
  };
  const typed = whenTyped((text) => setParameter(name, readNumber(text)));
  return html(
    "div",
    { title: description },
    html("span", {}, name),
    html("input", {
      type: "range",
      min: 0,
      "aria-label": name,
      input,
      change,
      pointerup: change,
      blur: change,
    }),
    html("input", { type: "text", "aria-label": `Value of ${name}`, change: typed }),
    description && html("small", {}, description),
  );
}

const showRows = whenChanged((sliders) => {
  isSliding = false;
  fill($("sliders"), sliders?.map(row));
});

const showValues = whenChanged((sliders) =>
  sliders?.forEach((slider, index) => {
    const [range, field] = $("sliders").children[index].querySelectorAll("input");
    const [stops, text] = [stopsOf(slider), `${tidy(valueOf(slider), 6)}`];
    range.ariaValueText = field.value = text;
    field.setCustomValidity("");
    if (isSliding) return;
    Object.assign(range, { max: stops.length - 1, value: stops.indexOf(valueOf(slider)) });
  }),
);

const showFormula = whenChanged((text, source, lost) =>
  fill(
    $("formula"),
    text && html("code", {}, text),
    source && html("cite", {}, source),
    lost && html("p", { role: "status" }, lost),
  ),
);

render(() => {
  const { file, answer, refusal } = state;
  showRows(file.sliders);
  showValues(file.sliders, file.values, isSliding);
  // A refusal leaves the formula in place, so that the sliders under it do not jump.
  const formula = answer?.formula;
  if (answer || !refusal || file.lost) showFormula(formula?.text, formula?.source, file.lost);
  $("description").textContent = (file.drawing ?? file).description ?? "";
});
