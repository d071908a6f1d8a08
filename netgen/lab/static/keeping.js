// Keeping the drawing: in the tab across a reload, and with the server for the next run of the lab.

import { isEdited, problemText } from "./downloads.js";
import { allParts } from "./parts.js";
import { ask } from "./server.js";
import { follow, snapshot, state, update, usedStep } from "./state.js";

// This file's address holds the token, so each run of the lab has its own.
const STORAGE_KEY = import.meta.url;

const kept = new Map(); // by the file's id, the last record that was given to the server
const unsent = new Map();
let isSending = false;
let hasFailed = false;

/** What the page showed before it was reloaded, or null. */
export const beforeReload = () => JSON.parse(sessionStorage.getItem(STORAGE_KEY));

/** The text to keep. An example or a file that is unchanged has none, nor has an empty page. */
function textToKeep() {
  const { file } = state;
  const isOwn = file.drawing && (file.key || isEdited(file));
  return isOwn && allParts(file.drawing).length ? problemText() : "";
}

function note(id, record) {
  const old = kept.get(id);
  if (old ? JSON.stringify(old) === JSON.stringify(record) : !record.text) return;
  kept.set(id, record);
  unsent.set(record.key, record);
  if (!isSending) send();
}

/** One request is out at a time, so that an older text never replaces a newer one. */
async function send() {
  isSending = true;
  for (const [key, record] of unsent) {
    unsent.delete(key);
    try {
      await ask("keep", record);
      hasFailed = false;
    } catch (refusal) {
      const message = `changes from now on will not come back in the next lab, so download them with ↓ TOML: ${refusal.message}`;
      if (!hasFailed) update({ notice: [message] });
      hasFailed = true;
    }
  }
  isSending = false;
}

let last = [];
follow(() => {
  const [{ file, isDragging }, step] = [state, usedStep()];
  if (isDragging || (file === last[0] && step === last[1])) return;
  last = [file, step];
  for (const [id, record] of kept) if (id !== file.id) note(id, { ...record, is_open: false });
  const name = file.name;
  note(file.id, { key: file.key ?? file.id, name, text: textToKeep(), is_open: true });
});

addEventListener("pagehide", () => {
  if (state.file) sessionStorage.setItem(STORAGE_KEY, JSON.stringify(snapshot()));
});

addEventListener("beforeunload", (event) => hasFailed && event.preventDefault());
