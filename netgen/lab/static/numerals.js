// Numbers as people type them: with a decimal point or comma, and with an SI prefix.

const POWERS = { f: -15, p: -12, n: -9, u: -6, μ: -6, m: -3, k: 3, M: 6, meg: 6, G: 9, T: 12 };
const PREFIX = Object.keys(POWERS).join("|");
const NUMBER = new RegExp(
  `^([-+]?(?:\\d+[.,]?\\d*|[.,]\\d+))(?:[eE]([-+]?\\d+))?\\s*(${PREFIX})?\\s*(?:Ω|ohms?)?$`,
);
const RESISTOR_CODE = /^(\d+)([kM])(\d+)$/; // 4k7
const MAY_GROUP_THOUSANDS = /^[-+]?[1-9]\d{0,2},\d{3}$/;

/** Throws a RangeError that says what is wrong. A text with two readings is refused. */
export function readNumber(text, isLength = false) {
  const plain = text.normalize("NFKC").replace("−", "-").trim().replace(RESISTOR_CODE, "$1.$3$2");
  const [, digits = "", power = 0, prefix] = plain.match(NUMBER) ?? [];
  const pointed = digits.replace(",", ".");
  const value = Number(`${pointed}e${Number(power) + (POWERS[prefix] ?? 0)}`);
  if (!Number.isFinite(value)) {
    throw new RangeError("Type a number, such as 0.5 or 1,5 or 4.7k or 5.8e7.");
  }
  if (MAY_GROUP_THOUSANDS.test(digits)) {
    const whole = digits.replace(",", "");
    throw new RangeError(`${digits} may mean ${pointed} or ${whole}. Type the one that you mean.`);
  }
  if (isLength && prefix === "m") {
    throw new RangeError("This m may mean metres or milli. Type the length in the drawing's unit.");
  }
  return value;
}

export const readLength = (text) => readNumber(text, true);

/** A space or a semicolon parts the coordinates. With neither, a comma does. */
export function readCoordinates(text) {
  const parts = text.trim().split(/\s*;\s*|\s*,\s+|\s+,?/);
  return (parts.length > 1 ? parts : text.split(",")).map(readLength);
}

/** A listener for a field's change. A RangeError from `use` is shown at the field. */
export function whenTyped(use) {
  return ({ target }) => {
    try {
      target.setCustomValidity("");
      use(target.value);
    } catch (error) {
      if (!(error instanceof RangeError)) throw error;
      target.setCustomValidity(error.message);
      target.reportValidity();
    }
  };
}
