// A drawing's expressions and formula, and which of them outlast an edit by hand.
//
// A drawing has plain numbers. A table that had an expression notes it under `expressions`, by key,
// as it was `written` and with its present `value`.

const PARTS = ["region", "terminal", "probe"];
const DRIVE_KEYS = ["voltage", "current", "temperature", "heat"];

const tablesOf = (drawing) => [drawing.grid ?? {}, ...PARTS.flatMap((part) => drawing[part])];
const isEqual = (first, second) => JSON.stringify(first) === JSON.stringify(second);

/** The drawing as its file has it, with the expressions back in the place of their values. */
export function written(drawing) {
  const copy = structuredClone(drawing);
  for (const table of tablesOf(copy)) {
    for (const [key, found] of Object.entries(table.expressions ?? {})) table[key] = found.written;
    delete table.expressions;
  }
  return copy;
}

/** The drawing with its expressions' values taken from `numbers`, the server's evaluated copy. */
export function withNumbers(drawing, numbers) {
  const [copy, sources] = [structuredClone(drawing), tablesOf(numbers)];
  tablesOf(copy).forEach((table, index) => {
    for (const [key, found] of Object.entries(table.expressions ?? {})) {
      found.value = sources[index][key];
      table[key] = structuredClone(found.value);
    }
  });
  return isEqual(copy, drawing) ? drawing : copy;
}

/** The file with an edited drawing, less the expressions and formulas that no longer hold. */
export function withDrawing(file, drawing) {
  const { parameters, exact, ...rest } = drawing;
  const isReshaped = !isEqual(conductor(drawing), conductor(file.drawing));
  for (const table of tablesOf(drawing)) {
    for (const [key, { value }] of Object.entries(table.expressions ?? {})) {
      if (isReshaped || !isEqual(table[key], value)) delete table.expressions[key];
    }
  }
  if (isReshaped && (parameters || exact)) {
    const what = [exact && "formula", parameters && "sliders"].filter(Boolean).join(" and ");
    const verb = parameters ? "no longer apply" : "no longer applies";
    const lost = `You changed the conductor by hand, so its ${what} ${verb}. Undo goes back.`;
    return { ...file, drawing: rest, sliders: [], values: {}, lost };
  }
  const stale = Object.keys(exact?.probes ?? {}).filter(
    (name) => !isEqual(reading(drawing, name), reading(file.drawing, name)),
  );
  if (!stale.length) return { ...file, drawing };
  for (const name of stale) delete exact.probes[name];
  if (!Object.keys(exact.probes).length) delete exact.probes;
  if (!exact.probes && !("resistance" in exact)) delete drawing.exact;
  const lost = `You changed a probe or the drive, so ${stale.join(", ")} has no formula now.`;
  return { ...file, drawing, lost };
}

const without = (table, keys) =>
  Object.entries(table)
    .filter(([key]) => ![...keys, "comments", "expressions"].includes(key))
    .sort(([first], [second]) => first.localeCompare(second));

/** All that a resistance depends on. One between two terminals does not depend on the drive. */
function conductor({
  kind = "planar",
  physics = "electrical",
  units = "m",
  region,
  terminal,
  exact,
}) {
  const ignored = exact?.sense ? [] : ["name", ...DRIVE_KEYS];
  const names = terminal.map(({ name }) => name);
  const contacts = terminal.map((entry) => [names.indexOf(entry.name), without(entry, ignored)]);
  return [kind, physics, units, region.map((one) => without(one, ["name"])), contacts];
}

/** All else that a probe's reading depends on. */
const reading = ({ terminal, probe }, name) => [
  terminal.map((entry) => without(entry, ["name"])),
  probe.find((one) => one.name === name)?.point,
];
