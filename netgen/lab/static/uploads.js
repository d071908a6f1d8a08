// Handing a board's files to the server, and going to the viewer.

import { ask, Refusal } from "./server.js";

const MOST_MEBIBYTES = 64;
const BOARD_FILE = /\.(kicad_pcb|zip)(\.gz)?$/i;

/** Whether some chosen files are a board's: one whole board, or several files. */
export const areBoard = (files) => files.length > 1 || BOARD_FILE.test(files[0].name);

/** `source` has `given`, an `example` or an `upload`. */
export const viewerAddress = (source) =>
  new URL(`board.html?${new URLSearchParams(source)}`, import.meta.url);

export function base64Of(file) {
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve(reader.result.split("base64,")[1] ?? "");
    reader.onerror = () => reject(new Refusal({ message: "it could not be read" }));
    reader.readAsDataURL(file);
  });
}

/** The board is read first, so that one that is refused leaves this page as it is. */
export async function viewFiles(files, tell) {
  if (files.reduce((sum, { size }) => sum + size, 0) > MOST_MEBIBYTES * 2 ** 20) {
    throw new Refusal({
      message: `it is larger than the lab's limit of ${MOST_MEBIBYTES} MiB for a board; name it in the command: rnetgen lab FILE`,
    });
  }
  tell(["reading the board"]);
  const entries = await Promise.all(files.map(async (file) => [file.name, await base64Of(file)]));
  const { upload } = await ask("upload", Object.fromEntries(entries));
  await ask(`board_check?upload=${upload}`, { source: {} });
  tell(null);
  location.assign(viewerAddress({ upload }));
}
