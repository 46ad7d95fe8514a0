// The viewer's line: how fast it is, and a way to pretend that it is slower.

import { Pace } from "./pace.js";
import { now, sleep } from "./waiting.js";

/** Bytes a second. A wrong guess costs little, since a request that takes too long is cut short. */
const FIRST_GUESS = 125_000;
/**
 * Two running means are kept, which forget half of what they know in these many seconds of
 * fetching. The lower one counts, so a fall is believed at once and a rise only when it lasts.
 */
const HALF_LIVES = [0.25, 0.6];
/** A simulated line delivers about as many bytes at a time as a real one. */
const PACKET_BYTES = 1400;

export class Line {
  /** If this is not null, bytes are held back so that they come at so many bits a second. */
  simulated = /** @type {number | null} */ (null);
  #paces = HALF_LIVES.map((halfLife) => new Pace(halfLife));
  #busyUntil = 0;

  /** The bytes a second that requests get, with the wait for each answer counted in. */
  get speed() {
    const slowest = Math.max(...this.#paces.map(({ each }) => each));
    return slowest ? 1 / slowest : FIRST_GUESS;
  }

  /**
   * Learn that so many bytes took so long.
   * @param {number} bytes
   * @param {number} seconds
   */
  record(bytes, seconds) {
    for (const pace of this.#paces) pace.record(bytes, seconds);
  }

  /**
   * The bytes of a response, as they come over this line.
   * @param {ReadableStream<Uint8Array>} body
   * @param {AbortSignal} signal
   */
  async *carry(body, signal) {
    const reader = body.getReader();
    this.#busyUntil = now();
    for (let chunk; (chunk = (await reader.read()).value);) {
      while (this.simulated && chunk.length) {
        const packet = chunk.subarray(0, PACKET_BYTES);
        this.#busyUntil += (8 * packet.length) / this.simulated;
        if (this.#busyUntil > now()) await sleep(this.#busyUntil - now(), signal);
        yield packet;
        chunk = chunk.subarray(PACKET_BYTES);
      }
      if (chunk.length) {
        yield chunk;
        this.#busyUntil = now();
      }
    }
  }
}
