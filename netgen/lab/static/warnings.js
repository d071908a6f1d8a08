// Merging warnings that say the same thing, or the same thing of several parts.

import { sentence } from "./format.js";

const NAME = /(?<!\w)(?:'[^']*'|"[^"]*")(?!\w)/g;
const NO_BOUNDS = "no bounds can be proved: ";

const listed = (items) => new Intl.ListFormat("en-GB").format(items);

/** Sentences, from the library's warnings and its sentence on why a result is an estimate. */
export function mergedWarnings(warnings, whyEstimated) {
  const groups = Map.groupBy(new Set(warnings), (text) => text.replace(NAME, "''"));
  const merged = [...groups.values()].map(([first, ...rest]) => {
    const others = rest.map((text) => text.match(NAME).join(" with "));
    return sentence(first) + (rest.length ? ` The same goes for ${listed(others)}.` : "");
  });
  if (!whyEstimated) return merged;
  // What keeps the true value from being proved keeps the grid from having bounds too.
  const same = warnings.find((text) => text.startsWith(NO_BOUNDS));
  if (!same) return [...merged, whyEstimated];
  const both = `${whyEstimated} No bounds can be proved.`;
  return merged.map((text) => (text === sentence(same) ? both : text));
}
