// Turning fetched GOPs into frames ahead of the playhead. Each worker takes a whole GOP.

import { messageOf } from "./errors.js";
import { RemoteDecoder } from "./remote.js";
import { Bell } from "./waiting.js";

/** @import { Catalogue, Gop } from "./catalogue.js" */
/** @import { Playback } from "./playback.js" */

/**
 * @typedef {object} Job
 * @property {Gop} gop
 * @property {number} bytes How many of the GOP's bytes are decoded.
 * @property {number} halvings How often the stream's frame rate is halved.
 * @property {{time: number, rgba: Uint8ClampedArray<ArrayBuffer>}[]} frames Made, and not yet shown.
 * @property {number} madeUntil The time of the first frame that is still to be made.
 */

/** Frames that wait to be shown may take so many bytes, but the next few are made in any case. */
const [MOST_BYTES, FEWEST_FRAMES] = [256 * 2 ** 20, 6];
/** A time this little before a frame's is taken for the frame's own, whatever its rounding. */
export const INSTANT = 1e-4;

export class Decoding {
  /** @type {Job[]} In the order in which they are shown. */
  jobs = [];
  /** @type {Gop[]} Those that follow the jobs', and wait for a worker. */
  #waiting = [];
  /** @type {RemoteDecoder[]} */
  #idle = [];
  /** No frame before this time is wanted. */
  #from = 0;
  /** Whether no frame has been made since then. */
  #isBlank = true;
  #bell = new Bell();

  /**
   * @param {Catalogue} catalogue
   * @param {Playback} playback
   */
  constructor(catalogue, playback) {
    this.catalogue = catalogue;
    this.playback = playback;
  }

  /**
   * @param {WebAssembly.Module} module
   * @param {AbortSignal} closed
   */
  async addWorker(module, closed) {
    const decoder = new RemoteDecoder();
    closed.addEventListener("abort", () => decoder.close());
    await decoder.call("open", module, this.catalogue.envelope);
    this.#idle.push(decoder);
    this.#startJobs();
  }

  /** Every frame from the playhead up to this time has been made. */
  get madeUntil() {
    const job = this.jobs.find(({ gop, madeUntil }) => madeUntil < gop.end) ?? this.jobs.at(-1);
    return job?.madeUntil ?? this.#from;
  }

  /** Whether no more frames will be made until some have been shown. */
  get isFull() {
    return this.jobs.length > 0 && !this.#hasRoom(this.jobs[0]);
  }

  /**
   * Take the GOP that follows those before it.
   * @param {Gop} gop
   */
  add(gop) {
    this.#waiting.push(gop);
    this.#startJobs();
  }

  /**
   * Forget all frames, and expect the GOP that holds a time.
   * @param {number} time
   */
  restartAt(time) {
    [this.jobs, this.#waiting, this.#from, this.#isBlank] = [[], [], time, true];
    this.#bell.ring();
  }

  /** Forget all but the GOP that is being shown. */
  forgetLater() {
    [this.jobs, this.#waiting] = [this.jobs.slice(0, 1), []];
    this.#bell.ring();
  }

  /**
   * Decode the same GOPs again from a time, with the bytes that they have now.
   * @param {number} time
   */
  redoFrom(time) {
    const gops = [...this.jobs.map(({ gop }) => gop), ...this.#waiting];
    this.restartAt(time);
    for (const gop of gops) this.add(gop);
  }

  /**
   * Drop the frames up to a time, and give the last of them if there is any.
   * @param {number} time
   */
  takeUpTo(time) {
    const due = this.jobs.flatMap(({ frames }) => {
      const later = frames.findIndex((frame) => frame.time > time + INSTANT);
      return frames.splice(0, later < 0 ? frames.length : later);
    });
    const isOver = (/** @type {Job} */ { gop, madeUntil }) =>
      Math.min(time, madeUntil) >= gop.end && gop.end < this.catalogue.duration;
    while (this.jobs.length && isOver(this.jobs[0])) {
      this.#from = /** @type {Job} */ (this.jobs.shift()).gop.end;
    }
    this.#bell.ring();
    this.#startJobs();
    return due.at(-1)?.rgba;
  }

  #startJobs() {
    const { playback } = this;
    for (let gop; this.#idle.length && (gop = this.#waiting[0]); this.#waiting.shift()) {
      const ahead = playback.device.workers * Math.max(gop.end - gop.start, playback.rate);
      if (gop.start > playback.time + ahead) return;
      const madeUntil = Math.max(gop.start, this.#from);
      const job = { gop, ...playback.cutOf(gop), frames: [], madeUntil };
      this.jobs.push(job);
      this.#run(job, /** @type {RemoteDecoder} */ (this.#idle.pop()));
    }
  }

  /**
   * A GOP that cannot be decoded has no frames, so the frame before it stays on show.
   * @param {Job} job
   * @param {RemoteDecoder} decoder
   */
  async #run(job, decoder) {
    try {
      await this.#decode(job, decoder);
    } catch (fault) {
      const notice = `This part cannot be played. ${messageOf(fault)}`;
      if (this.jobs.includes(job)) this.playback.damaged(job.gop, notice);
    }
    job.madeUntil = job.gop.end;
    this.#idle.push(decoder);
    this.playback.update();
  }

  /**
   * @param {Job} job
   * @param {RemoteDecoder} decoder
   */
  async #decode(job, decoder) {
    const [{ gop }, { device }, from] = [job, this.playback, job.madeUntil];
    const bytes = this.catalogue.source.store.read(gop.offset, gop.offset + job.bytes);
    const parsed = await decoder.call("parse", bytes, job.halvings);
    const { frames, damage } = parsed.result;
    device.bytes.record(bytes.length, parsed.seconds);
    if (damage) this.playback.damaged(gop, damage);

    const first = Math.max(
      frames.findLastIndex(({ time }) => time <= from + INSTANT),
      0,
    );
    for (let index = first; index < frames.length; index++) {
      while (this.jobs.includes(job) && !this.#hasRoom(job)) await this.#bell.rung();
      if (!this.jobs.includes(job)) return;
      const made = await decoder.call("frame", index);
      if (!this.jobs.includes(job)) return;
      device.frames.record(1, made.seconds);
      // After a seek, the first frame is shown even if a lower frame rate puts it a little later.
      const isFirstShown = this.#isBlank && job === this.jobs[0];
      job.frames.push({ time: isFirstShown ? from : frames[index].time, rgba: made.result });
      this.#isBlank &&= !isFirstShown;
      job.madeUntil = Math.min(frames[index + 1]?.time ?? Infinity, gop.end);
      this.playback.update();
    }
  }

  /** @param {Job} job */
  #hasRoom(job) {
    const { width, height } = this.catalogue.header;
    const waiting = this.jobs.reduce((sum, { frames }) => sum + frames.length, 0);
    const isUrgent = job === this.jobs[0] && job.frames.length < FEWEST_FRAMES;
    return isUrgent || 4 * width * height * waiting < MOST_BYTES;
  }
}
