// The keyboard: shortcuts anywhere, and on the stage a cursor that draws as the pointer does.

import { $ } from "./dom.js";
import { shifted, snapped, times } from "./geometry.js";
import { partAt, removeSelected } from "./parts.js";
import { shift } from "./reshaping.js";
import { edit, redo, state, undo, update } from "./state.js";
import { choose, place, TOOLS } from "./tools.js";
import { fit, pixels, zoomIn, zoomOut } from "./viewport.js";

const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };
const COMMANDS = {
  Escape: cancel,
  Delete: remove,
  Backspace: remove,
  f: fit,
  "+": zoomIn,
  "=": zoomIn,
  "-": zoomOut,
};

document.addEventListener("keydown", (event) => {
  const action = state.file && !state.isDragging && !$("gallery").open && actionFor(event);
  if (!action) return;
  event.preventDefault();
  action();
});

function actionFor({ key, target, ctrlKey, metaKey, shiftKey, altKey }) {
  if (altKey || target.matches("textarea, input[type=text]")) return null;
  if (ctrlKey || metaKey) return { z: shiftKey ? redo : undo, y: redo }[key.toLowerCase()];
  if (!state.file.drawing || target.matches("select")) return null;
  const tool = Object.keys(TOOLS).find((name) => TOOLS[name].key === key);
  if (tool) {
    return () => {
      choose(tool);
      $("outlines").focus({ preventScroll: true });
    };
  }
  if (key in ARROWS && !target.matches("input")) return () => nudge(times(ARROWS[key], state.snap));
  if (key === "Enter" && target === $("outlines")) return press;
  return COMMANDS[key];
}

const cursorAt = (point) => ({ point, reach: pixels(10), isKeyed: true });
const cursorPoint = () => snapped(state.cursor?.point ?? state.viewport.centre, state.snap);

function nudge(by) {
  if (state.selected && state.tool === "select")
    edit((drawing) => shift(drawing, state.selected, by));
  else update({ cursor: cursorAt(shifted(cursorPoint(), by)) });
}

function press() {
  const cursor = cursorAt(cursorPoint());
  if (TOOLS[state.tool].use) TOOLS[state.tool].use(cursor);
  else if (state.tool !== "select") place(cursor.point);
  else update({ selected: partAt(state.file.drawing, cursor.point, cursor.reach) });
  update({ cursor });
}

function cancel() {
  update(state.draft.length ? { draft: [] } : { tool: "select", selected: null, notice: null });
}

function remove() {
  if (state.draft.length) update({ draft: state.draft.slice(0, -1) });
  else removeSelected();
}
