// Downloading the problem file, the netlist and the picture. Only the netlist needs the server.

import { network } from "./answers.js";
import { $, save } from "./dom.js";
import { written } from "./expressions.js";
import { screenshot } from "./screenshot.js";
import { ask } from "./server.js";
import { render, state, update, usedStep } from "./state.js";
import { tomlOf } from "./toml.js";

/** Whether a drawing has been edited by hand since it was opened. */
export const isEdited = ({ drawing, asOpened }) => JSON.stringify(written(drawing)) !== asOpened;

/**
 * An unchanged file comes back as it was. Another has its sliders' values, and gains the present
 * step unless it has a tol.
 */
export function problemText() {
  const { file } = state;
  const step = usedStep();
  if (!file.drawing) return file.text;
  const isSame = step === file.firstStep && !hasValues(file) && !isEdited(file);
  if (file.text && isSame) return file.text;
  const drawing = written(file.drawing);
  if (drawing.grid.tol) delete drawing.grid.step;
  else if (step !== null && step !== file.drawing.grid.step) drawing.grid.step = step;
  for (const [name, value] of Object.entries(file.values)) {
    const old = drawing.parameters[name];
    const key = typeof old === "object" && Object.keys(old).find((one) => /^value$/i.test(one));
    drawing.parameters[name] = key ? { ...old, [key]: value } : value;
  }
  return tomlOf(drawing);
}

const hasValues = (file) => Object.keys(file.values).length > 0;

function problemFile() {
  const { file, changes } = state;
  const flags = Object.entries(file.values).map(([name, value]) => `--set ${name}=${value}`);
  const warnings = [
    changes.length &&
      "a problem file cannot hold the resistors that you changed; the netlist has them",
    !file.drawing &&
      hasValues(file) &&
      `the file has its own values; for those on the screen, add ${flags.join(" ")}`,
  ];
  return { content: problemText(), warnings: warnings.filter(Boolean) };
}

async function netlist() {
  const { text, warnings } = await ask("netlist", network());
  return { content: text, warnings };
}

async function download(extension, make) {
  const name = state.file.name.replace(/\.[^.]*$/, "") + extension;
  try {
    const { content, warnings } = await make();
    save(name, content);
    update({ notice: warnings });
  } catch (refusal) {
    update({ notice: [`${name} was not written: ${refusal.message}`] });
  }
}

$("download-toml").addEventListener("click", () => download(".toml", problemFile));
$("download-netlist").addEventListener("click", () => download(".cir", netlist));
$("download-picture").addEventListener("click", () =>
  download(".png", async () => ({ content: await screenshot() })),
);

render(() => {
  const { file, answer } = state;
  $("download-toml").disabled = !file.drawing && !file.text;
  $("download-netlist").disabled = !answer;
  $("download-picture").disabled = !file.drawing && !answer?.figure;
});
