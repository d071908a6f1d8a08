// A drawing as a problem file. The page writes it, so that a download needs no server.

const PARTS = ["region", "terminal", "probe"];

const isTable = (value) => typeof value === "object" && !Array.isArray(value);

/** Each table's comments come first in it. */
export function tomlOf(drawing) {
  const entries = Object.entries(drawing).filter(([key]) => !PARTS.includes(key));
  const top = Object.fromEntries(entries.filter(([, value]) => !isTable(value)));
  const tables = entries.filter(([, value]) => isTable(value) && pairs(value).length);
  const blocks = [
    lines(top),
    ...tables.map(([key, table]) => [`[${key}]`, ...pairs(table)]),
    ...PARTS.flatMap((part) => drawing[part].map((entry) => [`[[${part}]]`, ...lines(entry)])),
  ];
  const texts = blocks.filter((block) => block.length).map((block) => block.join("\n"));
  return `${texts.join("\n\n")}\n`;
}

const lines = ({ comments = [], ...table }) => [...comments, ...pairs(table)];

const pairs = (table) =>
  Object.entries(table)
    .filter(([, value]) => value !== undefined)
    .map(([key, value]) => `${/^[\w-]+$/.test(key) ? key : literal(key)} = ${literal(value)}`);

function literal(value) {
  if (Array.isArray(value)) return `[${value.map(literal).join(", ")}]`;
  if (isTable(value)) return `{ ${pairs(value).join(", ")} }`;
  // JSON's strings are TOML's too, except that TOML escapes DEL.
  if (typeof value === "string") return JSON.stringify(value).replaceAll("\x7f", "\\u007f");
  // Written out in full, a large number would be read as an integer.
  return Math.abs(value) > Number.MAX_SAFE_INTEGER ? value.toExponential() : `${value}`;
}
