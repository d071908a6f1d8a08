// Starting the page. Each module that is only imported follows the state by itself.

import "./viewport.js";
import "./answers.js";
import "./study.js";
import "./controls.js";
import "./picture.js";
import "./outlines.js";
import "./results.js";
import "./messages.js";
import "./keyboard.js";
import { $, fill, options } from "./dom.js";
import { startFiles } from "./files.js";
import { startInspector } from "./inspector.js";
import { ask } from "./server.js";

$("hint").textContent = "Starting…";
const library = await ask("start");
fill($("method"), options(Object.entries(library.methods), "gauss-seidel"));
startInspector(library);
await startFiles(library);
