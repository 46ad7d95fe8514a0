// Fetching GOPs ahead of the playhead, each by one request for a prefix of its bytes.

import { chooseSlope, HORIZON } from "./adaptation.js";
import { sizeAt } from "./curves.js";
import { Bell, now } from "./waiting.js";

/** @import { Catalogue, Gop } from "./catalogue.js" */
/** @import { Playback } from "./playback.js" */

/** GOPs are fetched if they begin within so many seconds, while playing and while paused. */
const [MOST_AHEAD, PAUSED_AHEAD] = [6, 2];
/** A request is cut short once it has taken this many times as long as was planned, */
const MOST_OVERRUN = 1.6;
/** or when its GOP must be decoded, but never within so many seconds. */
const LEAST_PATIENCE = 0.5;
/** Decoding should begin so many seconds before parsing alone would need it to. */
const DECODING_LEAD = 0.15;
/** A GOP that has this share of the bytes wanted is not worth a request for the rest. */
const NEAR_ENOUGH = 0.85;

export class Loader {
  /** Every GOP from the playhead up to this time has the bytes that it will be played with. */
  reached = 0;
  #slope = -Infinity;
  #bell = new Bell();
  #task = new AbortController();
  #isSharpening = false;

  /**
   * @param {Catalogue} catalogue
   * @param {Playback} playback
   */
  constructor(catalogue, playback) {
    this.catalogue = catalogue;
    this.playback = playback;
  }

  /**
   * Go on from another time, or think again about the GOPs from there on.
   * @param {number} time
   */
  restartAt(time) {
    [this.reached, this.#slope] = [time, -Infinity];
    this.#task.abort();
    this.#bell.ring();
  }

  /** Look again at the playhead, and at whether the picture is paused. */
  update() {
    if (this.#isSharpening && !this.playback.sharpens) this.#task.abort();
    this.#bell.ring();
  }

  /** @param {AbortSignal} closed */
  async run(closed) {
    closed.addEventListener("abort", () => this.restartAt(0));
    while (!closed.aborted) {
      const { signal } = (this.#task = new AbortController());
      try {
        await this.#doNextTask(signal);
      } catch (fault) {
        if (!signal.aborted) throw fault;
      }
      this.#isSharpening = false;
    }
  }

  /** @param {AbortSignal} signal */
  async #doNextTask(signal) {
    const { catalogue, playback } = this;
    const shown = await catalogue.gopAt(playback.time, signal);
    signal.throwIfAborted();
    const limit = playback.paused ? PAUSED_AHEAD : MOST_AHEAD + shown.end - shown.start;
    const needsMore = this.reached < catalogue.duration && this.#until(this.reached) < limit;
    // The GOP after a paused one goes first, so that playing can go on at any moment.
    const canResume = this.reached > shown.end || !needsMore;
    if (playback.sharpens && canResume && catalogue.canFetchMore(shown)) {
      this.#isSharpening = true;
      await this.#fetch(shown, shown.size, signal);
    } else if (needsMore) {
      await this.#fetchNext(signal);
    } else {
      await this.#bell.rung();
    }
  }

  /** @param {AbortSignal} signal */
  async #fetchNext(signal) {
    const { catalogue, playback } = this;
    const gop = await catalogue.gopAt(this.reached, signal);
    const fixed = playback.fixedSize(gop);
    if (fixed === null) await this.#fetchAdaptively(gop, signal);
    else await this.#fetch(gop, fixed, signal);
    signal.throwIfAborted();
    this.reached = gop.end;
    playback.fetched(gop);
  }

  /**
   * @param {Gop} gop
   * @param {AbortSignal} signal
   */
  async #fetchAdaptively(gop, signal) {
    const { catalogue, playback } = this;
    const { speed } = catalogue.source.line;
    const gops = await catalogue.gopsFrom(gop, HORIZON * playback.rate, signal);
    signal.throwIfAborted();
    const slope = chooseSlope({
      gops,
      reachesEnd: gops[gops.length - 1].end >= catalogue.duration,
      held: (own) => catalogue.held(own),
      until: (time) => this.#until(time),
      playbackRate: playback.rate,
      speed,
      previousSlope: this.#slope,
    });
    const isAwaited = gop.start <= playback.time;
    // The GOP that the viewer waits for is small, and should not hold back those after it.
    this.#slope = isAwaited ? -Infinity : slope;
    const size = Math.min(sizeAt(gop.curve, slope), playback.affords(gop, Infinity).bytes);
    const held = catalogue.held(gop);
    if (held >= Math.max(NEAR_ENOUGH * size, gop.floor)) return;

    const planned = now() + Math.max((MOST_OVERRUN * (size - held)) / speed, LEAST_PATIENCE);
    const earliest = now() + LEAST_PATIENCE;
    const isLate = () => {
      const lead = DECODING_LEAD + catalogue.held(gop) * playback.device.bytes.each;
      const isDue = !isAwaited && !playback.paused && this.#until(gop.start) < lead;
      return now() > planned || (isDue && now() > earliest);
    };
    await this.#fetchUntil(gop, size, () => catalogue.held(gop) >= gop.floor && isLate(), signal);
  }

  /**
   * Any prefix of a GOP can be played, so nothing is lost by giving up a slow request.
   * @param {Gop} gop
   * @param {number} size
   * @param {() => boolean} givesUp
   * @param {AbortSignal} signal
   */
  async #fetchUntil(gop, size, givesUp, signal) {
    const request = new AbortController();
    signal.addEventListener("abort", () => request.abort());
    const watch = setInterval(() => givesUp() && request.abort(), 40);
    try {
      await this.#fetch(gop, size, request.signal);
    } catch (fault) {
      if (!request.signal.aborted) throw fault;
    } finally {
      clearInterval(watch);
    }
  }

  /**
   * @param {Gop} gop
   * @param {number} size
   * @param {AbortSignal} signal
   */
  async #fetch(gop, size, signal) {
    const { source } = this.catalogue;
    if (source.takesRanges) source.store.trimAround(gop.offset);
    await source.fill(gop.offset, gop.offset + size, signal, (bytes, seconds) => {
      source.line.record(bytes, seconds);
      this.playback.arrived(gop);
    });
  }

  /**
   * The seconds until a time of the clip is shown, if it plays on from now.
   * @param {number} time
   */
  #until(time) {
    return Math.max(time - this.playback.time, 0) / this.playback.rate;
  }
}
