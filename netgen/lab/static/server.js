// Asking the server, which does all the physics.

const ARRAYS = { Float32Array, Float64Array, Int32Array };

/** `message` is for the user. It may have `parts` and `at`, and the cures `step` and `fitted`. */
export class Refusal extends Error {
  constructor(details) {
    super();
    Object.assign(this, details);
  }
}

/** Aborting the `signal` stops the server's work too. */
export async function ask(job, request = {}, signal = null) {
  let response, text;
  try {
    const address = new URL(`jobs/${job}`, import.meta.url);
    response = await fetch(address, { method: "POST", body: JSON.stringify(request), signal });
    text = await response.text();
  } catch {
    response = null;
  }
  if (!response?.headers.get("content-type")?.includes("json")) {
    throw new Refusal({
      message: "the lab does not answer; see whether rnetgen lab is still running",
    });
  }
  const reply = JSON.parse(text, unpacked);
  if (!response.ok) throw new Refusal(reply);
  return reply;
}

function unpacked(_, value) {
  if (!value?.typed) return value;
  const characters = atob(value.base64);
  const bytes = new Uint8Array(characters.length);
  for (let index = 0; index < bytes.length; index++) bytes[index] = characters.charCodeAt(index);
  return new ARRAYS[value.typed](bytes.buffer);
}
