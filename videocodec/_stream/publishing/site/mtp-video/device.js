// How fast this device decodes, and so how much of a GOP it can afford.
//
// Parsing takes a time for each byte, and making frames a time for each frame. A device that is too
// slow drops temporal layers until the frames fit, and then as many bytes as it must.

import { Pace } from "./pace.js";

/** @import { Gop } from "./catalogue.js" */

/** The workers are kept busy for this share of the time. More leaves no room for a hiccup. */
const MOST_LOAD = 0.7;
/** Making frames may take this share of that. With more, too few bytes could be parsed. */
const MOST_FOR_FRAMES = 0.7;
/** A GOP that is needed at once may still be parsed for this share of its duration. */
const LEAST_PARSING = 0.3;
/** Measurements lose half their weight in so many seconds of work. */
const HALF_LIFE = 0.3;
const MOST_HALVINGS = 3;

export class Device {
  bytes = new Pace(HALF_LIFE);
  frames = new Pace(HALF_LIFE);

  /** @param {number} workers */
  constructor(workers) {
    this.workers = workers;
  }

  /**
   * How many more times to halve the frame rate of a GOP, and the most of its bytes to parse.
   * @param {Gop} gop
   * @param {number} playbackRate
   * @param {number} until The seconds until its first frame is due.
   * @param {number} least The halvings that the stream has already.
   */
  affords(gop, playbackRate, until, least) {
    const duration = (gop.end - gop.start) / playbackRate;
    const budget = MOST_LOAD * Math.min(this.workers * duration, until + duration);
    const making = (/** @type {number} */ n) => (gop.frames / 2 ** (least + n)) * this.frames.each;
    let halvings = 0;
    while (least + halvings < MOST_HALVINGS && making(halvings) > MOST_FOR_FRAMES * budget)
      halvings++;
    const left = Math.max(budget - making(halvings), (1 - MOST_FOR_FRAMES) * budget);
    const parsing = Math.min(left, Math.max(MOST_LOAD * until, LEAST_PARSING * duration));
    return { halvings, bytes: Math.max(Math.floor(parsing / this.bytes.each), gop.floor) };
  }
}
