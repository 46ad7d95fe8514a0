// A file on a static host, fetched by ranges. A request that fails is made again for what it lacks.

import { NETWORK, PlayerError, UNSUPPORTED } from "./errors.js";
import { ByteStore } from "./store.js";
import { now, sleep } from "./waiting.js";

/** @import { Line } from "./line.js" */

/**
 * Tells the viewer of a fault that playback survives. The message stays until the next, which may be
 * "", unless it `fades`.
 * @typedef {(message: string, fades?: boolean) => void} Report
 */

/** A connection that brings nothing for so many seconds is taken to be lost. */
const MOST_SILENCE = 10;
/** The waits before each new attempt, in seconds. The last is repeated for as long as need be. */
const WAITS = [0, 0.5, 1, 2, 3];
const [OK, NOT_FOUND, PAST_THE_END] = [200, 404, 416];
/** With these statuses, as with those from 500 up, a server asks for patience. */
const BUSY = [408, 429];

export class Source {
  store = new ByteStore();
  /** The size of the file. A server on another site may hide it until its end is reached. */
  length = Infinity;
  takesRanges = true;
  /** @type {string | null} */
  #version = null;

  /**
   * @param {URL} url
   * @param {Line} line
   * @param {Report} report
   */
  constructor(url, line, report) {
    this.url = url;
    this.line = line;
    this.report = report;
  }

  /**
   * Fetch whatever is missing between two places, and give all the bytes that the file has there.
   * @param {number} start
   * @param {number} end
   * @param {AbortSignal} signal
   */
  async read(start, end, signal) {
    await this.fill(start, end, signal);
    return this.store.read(start, end);
  }

  /**
   * Fetch whatever is missing between two places. If it is aborted, what has come is kept.
   * @param {number} start
   * @param {number} end
   * @param {AbortSignal} signal
   * @param {(bytes: number, seconds: number) => void} arrived Is told of each part that comes.
   */
  async fill(start, end, signal, arrived = () => {}) {
    let failures = 0;
    /** @type {typeof arrived} */
    const progress = (bytes, seconds) => {
      if (failures) this.report("");
      failures = 0;
      arrived(bytes, seconds);
    };
    for (let gap; (gap = this.store.firstGap(start, Math.min(end, this.length)));) {
      try {
        await this.#request(gap.start, gap.end, signal, progress);
      } catch (fault) {
        if (signal.aborted || fault instanceof PlayerError) throw fault;
        this.report("The connection to the server was lost. Trying again…");
        await sleep(WAITS[Math.min(failures++, WAITS.length - 1)], signal);
      }
    }
  }

  /**
   * @param {number} start
   * @param {number} end
   * @param {AbortSignal} outer
   * @param {(bytes: number, seconds: number) => void} arrived
   */
  async #request(start, end, outer, arrived) {
    outer.throwIfAborted();
    const attempt = new AbortController();
    const stop = () => attempt.abort();
    let [heard, reached] = [now(), start];
    const watch = setInterval(() => now() - heard > MOST_SILENCE && stop(), 1000);
    outer.addEventListener("abort", stop);
    try {
      const response = await this.#ask(start, end, attempt.signal);
      if (response.status === PAST_THE_END) {
        this.length = start;
        return;
      }
      this.takesRanges = response.status !== OK;
      if (!this.takesRanges) reached = 0;
      for await (const bytes of this.line.carry(response.body ?? empty(), attempt.signal)) {
        this.store.add(reached, bytes);
        reached += bytes.length;
        arrived(bytes.length, now() - heard);
        heard = now();
      }
      if (!this.takesRanges || (end === Infinity && this.length === Infinity))
        this.length = reached;
      else if (reached === start) throw new Error("the answer was empty");
    } finally {
      clearInterval(watch);
      outer.removeEventListener("abort", stop);
    }
  }

  /**
   * @param {number} start
   * @param {number} end
   * @param {AbortSignal} signal
   */
  async #ask(start, end, signal) {
    // The browser's cache is passed by, since it would give a false idea of the line's speed.
    const headers = { Range: `bytes=${start}-${end === Infinity ? "" : end - 1}` };
    const response = await fetch(this.url, { headers, signal, cache: "no-store" }).catch(
      async (fault) => {
        throw (await this.#isRefusedByCors(signal)) ? corsError(this.url) : fault;
      },
    );
    const { status } = response;
    if (status >= 500 || BUSY.includes(status)) throw new Error("the server is busy");
    if (status === PAST_THE_END) return response;
    if (!response.ok) {
      const reason = status === NOT_FOUND ? "was not found" : "was refused by the server";
      throw new PlayerError(UNSUPPORTED, `The video ${this.url} ${reason} (status ${status}).`);
    }
    this.#checkVersion(response.headers);
    const length = response.headers.get("Content-Range")?.match(/\/(\d+)$/);
    if (length) this.length = Number(length[1]);
    return response;
  }

  /**
   * A script is not told why a request failed. But if the first one did, and the same server
   * answers a request whose result the script may not see, then CORS is the reason.
   * @param {AbortSignal} signal
   */
  async #isRefusedByCors(signal) {
    if (this.#version !== null || this.url.origin === location.origin) return false;
    const answers = (/** @type {RequestMode} */ mode) =>
      fetch(this.url, { method: "HEAD", mode, signal, cache: "no-store" }).then(
        Boolean,
        () => false,
      );
    return (await answers("no-cors")) && !(await answers("cors"));
  }

  /** @param {Headers} headers */
  #checkVersion(headers) {
    const version = headers.get("ETag")?.replace("W/", "") ?? headers.get("Last-Modified") ?? "";
    if (version && this.#version && version !== this.#version) {
      throw new PlayerError(NETWORK, "The video has changed on the server. Load the page again.");
    }
    this.#version ||= version;
  }
}

function empty() {
  return new Blob().stream();
}

/** @param {URL} url */
function corsError(url) {
  const remedy = "It must send the header Access-Control-Allow-Origin (CORS).";
  return new PlayerError(
    UNSUPPORTED,
    `${url.host} does not let this page read the video. ${remedy}`,
  );
}
