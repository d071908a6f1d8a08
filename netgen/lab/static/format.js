// Numbers as text.

const PREFIXES = ["f", "p", "n", "µ", "m", "", "k", "M", "G", "T", "P"];

/** Without the noise of binary fractions. */
export const tidy = (value, digits = 12) => Number(value.toPrecision(digits));

/** The multiple of a unit that suits a value, and its name. */
export function prefixed(value, unit) {
  const takesPrefix = value && !/^°C|\(| per /.test(unit);
  const power = takesPrefix ? Math.floor(Math.log10(Math.abs(value)) / 3) : 0;
  return power + 5 in PREFIXES ? [1000 ** power, PREFIXES[power + 5] + unit] : [1, unit];
}

export function engineering(value, unit, digits = 4) {
  if (!Number.isFinite(value)) return "undefined";
  const [scale, name] = prefixed(tidy(value, digits), unit);
  return `${tidy(value / scale, digits)} ${name}`;
}

export const capital = (text) => text[0].toUpperCase() + text.slice(1);

export const sentence = (text) => `${capital(text)}.`;

export const unitName = (units) => units.replace(/^u/, "µ");

/** The least of 1, 2, 5, 10, 20, ... that is at least `value`. */
export function roundUp(value) {
  const power = 10 ** Math.floor(Math.log10(value));
  return tidy(power * [1, 2, 5, 10].find((multiple) => multiple * power >= value * (1 - 1e-9)));
}

/** The multiples of `spacing` from `low` to `high`. */
export function multiples(low, high, spacing) {
  const first = Math.ceil(low / spacing - 1e-9);
  const length = Math.floor(high / spacing + 1e-9) - first + 1;
  return Array.from({ length }, (_, index) => tidy((first + index) * spacing));
}
