// The link to the server. While the server is stopped, or its files have changed, a request waits
// and the page says why. No other module sees such a failure, so none can keep it as a result.

const STOPPED = "The viewer has stopped. Start it again on this port, and the page will go on.";
const FAILED = "the viewer could not answer; its terminal may say why";
const HEARTBEAT = 1500; // milliseconds between checks that the server is still there

export const sleep = (milliseconds) => new Promise((wake) => setTimeout(wake, milliseconds));

let identity = null; // of the stream that this page was loaded for

/** The server's whole answer, or null if there is none. */
async function attempt(url) {
  try {
    const response = await fetch(url);
    const theirs = response.headers.get("Stream-Identity");
    if (theirs === null) return null; // some other program has the port now
    if (theirs !== (identity ??= theirs)) {
      // Nothing on the page is true of the new stream, so no answer may reach it.
      location.reload();
      return await new Promise(() => {});
    }
    return { ok: response.ok, headers: response.headers, body: await response.arrayBuffer() };
  } catch {
    return null;
  }
}

export const textOf = ({ body }) => new TextDecoder().decode(body);

/** Asks whether the server can answer. Shows and returns the reason if it cannot, or else null. */
export async function outage() {
  const answer = await attempt("api/alive");
  const reason = answer === null ? STOPPED : answer.ok ? null : textOf(answer);
  const banner = document.getElementById("outage");
  if (banner.textContent !== (reason ?? "")) banner.textContent = reason ?? "";
  banner.hidden = reason === null;
  document.body.classList.toggle("offline", reason !== null);
  return reason;
}

let recovery = null;

/** Resolves when the server is back. All the requests that wait share one series of checks. */
function recovered() {
  recovery ??= (async () => {
    do await sleep(HEARTBEAT);
    while (await outage());
    recovery = null;
  })();
  return recovery;
}

/** The answer to a request, however long the server is away. A refusal of it is thrown. */
export async function respond(url) {
  let failedBefore = false;
  for (;;) {
    const answer = await attempt(url);
    if (answer?.ok) return answer;
    if (await outage()) await recovered();
    else if (answer) throw new Error(textOf(answer));
    else if (failedBefore) throw new Error(FAILED);
    else failedBefore = true; // the server may have been started again in between
  }
}

setInterval(() => document.hidden || recovery || outage(), HEARTBEAT);
