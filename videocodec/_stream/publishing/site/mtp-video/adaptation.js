// How much of a GOP to fetch, when the rate is left to the player.
//
// The GOPs of the next few seconds are all cut at one slope, so that they look alike. The slope is
// the lowest at which the line can bring them all and still leave a reserve in the buffer. Only the
// first of them is then fetched, and the choice is made again for the next.

import { sizeAt, slopeWithin } from "./curves.js";

/** @import { Gop } from "./catalogue.js" */

/** The seconds that are planned together. More makes quality steadier, and slower to adapt. */
export const HORIZON = 6;
/**
 * A GOP should arrive so many seconds before it is shown. That is little for a player, but a GOP
 * that comes too slowly is simply cut short. More would ride out longer gaps, at a lower quality.
 */
const RESERVE = 1.5;
/** The same for the clip's last GOP. No later one needs the reserve, so it is spent. */
const LAST_RESERVE = 0.5;
/** A GOP is planned to take at most this share of the time that is left until it is needed. */
const SAFE_SHARE = 0.7;
/** Even a GOP that is needed at once gets this share of its own duration, or it would be a blur. */
const LEAST_SHARE = 0.4;
/** From one GOP to the next, the slope falls by at most this, which is about 3.5 dB. */
const MOST_IMPROVEMENT = 10;

/**
 * @typedef {object} Outlook
 * @property {Gop[]} gops The GOP to fetch, and those that follow it within the horizon.
 * @property {boolean} reachesEnd Whether the clip ends with them.
 * @property {(gop: Gop) => number} held The bytes of a GOP that have been fetched already.
 * @property {(time: number) => number} until The seconds until a time of the clip is needed.
 * @property {number} playbackRate
 * @property {number} speed Of the line, in bytes a second.
 * @property {number} previousSlope That of the GOP before, or -Infinity if it sets no limit.
 */

/** @param {Outlook} outlook */
export function chooseSlope({ gops, reachesEnd, held, until, playbackRate, speed, previousSlope }) {
  /**
   * @param {Gop[]} some
   * @param {number} seconds
   */
  function slopeFor(some, seconds) {
    const duration = (some[some.length - 1].end - some[0].start) / playbackRate;
    const missing = (/** @type {number} */ slope) =>
      some.reduce((sum, gop) => sum + Math.max(sizeAt(gop.curve, slope) - held(gop), 0), 0);
    return slopeWithin(missing, speed * Math.max(seconds, LEAST_SHARE * duration));
  }

  const [first, last] = [gops[0], gops[gops.length - 1]];
  return Math.max(
    slopeFor(gops, until(last.start) - (reachesEnd ? LAST_RESERVE : RESERVE)),
    slopeFor([first], SAFE_SHARE * until(first.start)),
    previousSlope - MOST_IMPROVEMENT,
  );
}
