// Starting the page. Each module that is only imported follows the state by itself.

import "./viewport.js";
import "./answers.js";
import "./study.js";
import "./controls.js";
import "./inspector.js";
import "./picture.js";
import "./outlines.js";
import "./results.js";
import "./messages.js";
import "./tip.js";
import "./keyboard.js";
import "./dots.js";
import "./downloads.js";
import { $, fill, options } from "./dom.js";
import { startFiles } from "./files.js";
import { showGallery } from "./gallery.js";
import { ask } from "./server.js";
import { state } from "./state.js";

$("hint").textContent = "Starting…";
state.library = await ask("start");
fill($("method"), options(Object.entries(state.library.methods), "gauss-seidel"));
if (await startFiles()) showGallery();
$("show-gallery").disabled = false;
