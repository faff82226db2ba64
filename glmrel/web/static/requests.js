// Talking to the server. A source is {name} for a bundled log, or {name, blob} for a user's file.

const GONE = 410;

async function checked(response) {
  if (!response.ok) throw new Error(await response.text());
  return response;
}

async function post(path, body, signal) {
  try {
    return await fetch(path, { method: "POST", body, signal });
  } catch (error) {
    if (signal.aborted) throw error;
    throw new Error("glmrel does not answer. If it has ended, start it again with: glmrel serve");
  }
}

async function described(source, signal) {
  if (source.blob && !source.token) {
    await source.blob.slice(0, 1).arrayBuffer().catch(() => {
      throw new Error(`${source.name} is a folder, or has changed or moved. Open a file again.`);
    });
    const response = await checked(await post("files", source.blob, signal));
    source.token = (await response.json()).token;
  }
  return { name: source.name, token: source.token };
}

async function start(asked, sources, signal) {
  const files = {};
  for (const [role, source] of Object.entries(sources)) {
    files[role] = await described(source, signal);
  }
  return post("run", JSON.stringify({ ...asked, files }), signal);
}

/** The events of a job, as they come. Aborting the signal cancels it. */
export async function* events(asked, sources, signal) {
  let response = await start(asked, sources, signal);
  if (response.status === GONE) {
    // The server needed the room for other tabs' files.
    Object.values(sources).forEach(forget);
    response = await start(asked, sources, signal);
  }
  const reader = (await checked(response)).body.pipeThrough(new TextDecoderStream()).getReader();
  let rest = "";
  for (let piece = await reader.read(); !piece.done; piece = await reader.read()) {
    const lines = (rest + piece.value).split("\n");
    rest = lines.pop();
    for (const line of lines) {
      signal.throwIfAborted();
      yield JSON.parse(line);
    }
  }
}

/** Have the server drop its copy of a file. */
export function forget(source) {
  if (!source?.token) return;
  fetch(`files/${source.token}`, { method: "DELETE", keepalive: true }).catch(() => {});
  source.token = undefined;
}
