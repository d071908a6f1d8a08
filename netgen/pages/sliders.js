// Shows the solved position that the sliders choose, and plots its quantity against the slider
// that was moved last. `solved` holds the numbers; sliders.py writes it.
{
  const FRAME = { left: 64, right: 468, top: 34, bottom: 300 };
  const INSET = 12;
  const NAMES = { true: "true value", formula: "formula" };
  const inputs = [...document.querySelectorAll(".sliders input")];
  const plot = document.getElementById("sweep");
  let axis = 0;

  const tidy = (number) => String(Number(number.toPrecision(6)));
  const keyWith = (index) => inputs.map((input, n) => (n === axis ? index : input.value)).join();

  function draw(tag, attributes, text = "") {
    const element = document.createElementNS(plot.namespaceURI, tag);
    for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
    element.textContent = text;
    return plot.appendChild(element);
  }

  /** A scale from values to the page, with round ticks. */
  function scaleOf(least, most, from, to, isLogarithmic) {
    if (!isLogarithmic && most - least <= 1e-6 * Math.abs(most)) {
      const margin = 0.01 * Math.abs(most) || 1;
      [least, most] = [least - margin, most + margin];
    }
    const warp = isLogarithmic ? Math.log10 : (value) => value;
    const [low, high] = [warp(least), warp(most)];
    const power = 10 ** Math.floor(Math.log10((high - low) / 6));
    let step = [1, 2, 5, 10].find((factor) => factor * power >= (high - low) / 6) * power;
    if (isLogarithmic) step = Math.ceil(step);
    const ticks = [];
    for (let n = Math.ceil(low / step - 1e-9); n <= high / step + 1e-9; n++) {
      ticks.push(isLogarithmic ? 10 ** (n * step) : n * step);
    }
    const place = (value) => from + ((warp(value) - low) / (high - low)) * (to - from);
    return Object.assign(place, { ticks });
  }

  /** By name, the points of the formula, of the true value and of each network. */
  function seriesAlong(slider) {
    const series = { formula: solved.curves[keyWith("*")] ?? [] };
    for (const name of ["true", "staircase", "fitted", "adapted"]) {
      series[name] = slider.values.map((x, index) => [x, solved.cases[keyWith(index)]?.[name]]);
    }
    const scaled = (points) => points.map(([x, y]) => [x, y == null ? null : y / solved.scale]);
    return Object.entries(series)
      .map(([name, points]) => [name, scaled(points)])
      .filter(([, points]) => points.some(([, y]) => y !== null));
  }

  function drawAxes(x, y) {
    const { left, right, top, bottom } = FRAME;
    for (const tick of y.ticks) {
      draw("path", { class: "rule", d: `M${left} ${y(tick)}H${right}` });
      draw("text", { x: left - 6, y: y(tick) + 4, "text-anchor": "end" }, tidy(tick));
    }
    for (const tick of x.ticks) {
      draw("path", { class: "rule", d: `M${x(tick)} ${top}V${bottom}` });
      draw("text", { x: x(tick), y: bottom + 17, "text-anchor": "middle" }, tidy(tick));
    }
    draw("path", { class: "frame", d: `M${left} ${top}H${right}V${bottom}H${left}Z` });
    const [name, quantity] = [inputs[axis].dataset.name, plot.dataset.quantity];
    draw("text", { x: (left + right) / 2, y: bottom + 38, "text-anchor": "middle" }, name);
    const upright = `translate(14 ${(top + bottom) / 2}) rotate(-90)`;
    draw("text", { transform: upright, "text-anchor": "middle" }, quantity);
    plot.setAttribute("aria-label", `${quantity} against ${name}`);
  }

  /** The true value is a line, with a gap where it is not known; a network's are dots. */
  function drawSeries(name, points) {
    if (name in NAMES) {
      const move = (point, n) => (point ? `${points[n - 1] ? "L" : "M"}${point}` : "");
      draw("path", { class: name, d: points.map(move).join("") });
    } else {
      for (const [cx, cy] of points.filter(Boolean)) draw("circle", { class: name, cx, cy, r: 4 });
    }
  }

  function drawPlot() {
    const { left, right, top, bottom } = FRAME;
    const slider = solved.sliders[axis];
    const series = seriesAlong(slider);
    const values = series.flatMap(([, points]) => points.flatMap(([, value]) => value ?? []));
    plot.replaceChildren();
    if (!values.length) return;
    const ends = [slider.values[0], slider.values.at(-1)];
    const [least, most] = [Math.min(...values), Math.max(...values)];
    const x = scaleOf(...ends, left + INSET, right - INSET, slider.isLogarithmic);
    const y = scaleOf(least, most, bottom - INSET, top + INSET, least > 0 && most > 100 * least);
    drawAxes(x, y);
    const present = x(slider.values[inputs[axis].valueAsNumber]);
    draw("path", { class: "present", d: `M${present} ${top}V${bottom}` });
    series.forEach(([name, points], n) => {
      drawSeries(name, points.map(([at, value]) => (value === null ? null : [x(at), y(value)])));
      const start = left + 104 * n;
      drawSeries(name, name in NAMES ? [[start, 16], [start + 20, 16]] : [[start + 14, 16]]);
      draw("text", { x: start + 26, y: 20 }, NAMES[name] ?? name);
    });
  }

  function showPosition() {
    inputs.forEach((input, n) => {
      if (!solved.isCombined && n !== axis) input.value = solved.sliders[n].start;
      const value = tidy(solved.sliders[n].values[input.valueAsNumber]);
      input.parentElement.querySelector("output").value = value;
      input.setAttribute("aria-valuetext", value);
    });
    const key = keyWith(inputs[axis].value);
    for (const one of document.querySelectorAll(".case")) one.hidden = one.dataset.position !== key;
    document.getElementById("unsolved").hidden = key in solved.cases;
    drawPlot();
  }

  inputs.forEach((input, n) => {
    input.addEventListener("input", () => {
      axis = n;
      showPosition();
    });
  });
  plot.setAttribute("viewBox", "0 0 480 346");
  document.querySelector(".sliders").hidden = false;
  showPosition();
}
