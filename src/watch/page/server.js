// Talking to `soqnc watch`.

/** @import { Message, Request } from "./protocol.js" */

/**
 * Asks, and passes on each message of the reply as it comes. Aborting closes the connection, which stops the work.
 * @param {"solve" | "animation" | "report" | "csv"} job
 * @param {Request} request
 * @param {AbortSignal} signal
 * @param {(message: Message) => void} take
 */
export async function ask(job, request, signal, take) {
  let failure = "soqnc stopped before it had an answer. Its terminal may say why.";
  try {
    const headers = { "Content-Type": "application/json" };
    const response = await fetch(job, { method: "POST", headers, body: JSON.stringify(request), signal });
    if (!response.ok || !response.body) {
      failure = await response.text();
    } else if (await read(response.body, signal, take)) {
      return;
    }
  } catch (error) {
    // A failure of the network is a TypeError. Any other is a fault of this script.
    if (!signal.aborted && !(error instanceof TypeError)) throw error;
  }
  if (signal.aborted) return;
  take({ kind: "problem", text: failure });
  take({ kind: "done" });
}

/**
 * Reads a message a line, and says whether the reply was whole.
 * @param {NonNullable<Response["body"]>} body
 * @param {AbortSignal} signal
 * @param {(message: Message) => void} take
 */
async function read(body, signal, take) {
  const reader = body.pipeThrough(new TextDecoderStream()).getReader();
  let [rest, isWhole] = ["", false];
  for (let chunk = await reader.read(); !chunk.done && !signal.aborted; chunk = await reader.read()) {
    const lines = (rest + chunk.value).split("\n");
    rest = lines.pop() ?? "";
    for (const line of lines) {
      /** @type {unknown} */
      const parsed = JSON.parse(line);
      const message = /** @type {Message} */ (parsed);
      isWhole = message.kind === "done";
      take(message);
    }
  }
  return isWhole;
}

/**
 * Calls `onChange` at the start and after each save. A hidden tab stops listening, because a browser allows only six
 * connections to one server, and catches up when it is shown again.
 * @param {() => void} onChange
 * @param {() => void} onLost
 */
export function follow(onChange, onLost) {
  /** @type {EventSource | undefined} */
  let changes;
  const listen = () => {
    changes?.close();
    if (document.hidden) return;
    changes = new EventSource("changes");
    changes.onmessage = onChange;
    changes.onerror = onLost;
  };
  document.addEventListener("visibilitychange", listen);
  listen();
}
