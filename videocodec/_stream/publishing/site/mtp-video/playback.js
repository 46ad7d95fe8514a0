// One stream being played: it keeps the loader, the decoders, the clock and the screen in step, and
// tells the element what happens in the events of <video>.

import { Catalogue } from "./catalogue.js";
import { sizeAt } from "./curves.js";
import { Decoding, INSTANT } from "./decoding.js";
import { Device } from "./device.js";
import { Loader } from "./loader.js";
import { decoderModule } from "./remote.js";

/** @import { Gop } from "./catalogue.js" */
/** @import { Clock } from "./clock.js" */
/** @import { Screen } from "./screen.js" */
/** @import { Report, Source } from "./source.js" */

/**
 * What a playback needs of its element.
 * @typedef {object} Host
 * @property {Clock} clock
 * @property {Screen} screen
 * @property {(type: string, detail?: object) => void} emit
 * @property {Report} report
 * @property {() => number | null} bitrate
 * @property {() => boolean} loops
 */

/** The values of `readyState`. */
const [HAVE_NOTHING, HAVE_METADATA, HAVE_CURRENT_DATA, HAVE_ENOUGH_DATA] = [0, 1, 2, 4];
/** Playing begins once so many seconds of frames are made, and waits if one is this late. */
const [HEAD_START, MOST_LATENESS] = [0.25, 0.02];
/** Two workers let one GOP be parsed while another is shown. More than four would seldom work. */
const WORKERS = Math.min(Math.max(navigator.hardwareConcurrency - 1 || 0, 2), 4);
/** A paused picture is decoded again each time that its bytes have grown by this factor. */
const SHARPENING_STEP = 1.4;
/** A new rate waits for the next GOP, unless that is over so many seconds away. */
const LONGEST_DELAY = 1.5;
const TIMEUPDATE_INTERVAL = 0.25;

export class Playback {
  paused = true;
  seeking = false;
  /** Whether the viewer has played or sought. Until then, the poster is shown. */
  hasBegun = false;
  readyState = HAVE_NOTHING;
  device = new Device(WORKERS);
  /** @type {{catalogue: Catalogue, loader: Loader, decoding: Decoding} | null} */
  parts = null;
  #host;
  #closed = new AbortController();
  #hasShownFrame = false;
  #awaitedSound = false;
  #reportedTime = 0;
  /** @type {Map<Gop, string>} Faults that are to be told when their GOPs are reached. */
  #damage = new Map();

  /** @param {Host} host */
  constructor(host) {
    this.#host = host;
  }

  /**
   * Load and play a stream until it is closed. This throws if it meets a fault that ends playback.
   * @param {Source} source
   */
  async run(source) {
    const { signal } = this.#closed;
    const { emit, screen } = this.#host;
    try {
      emit("loadstart");
      const module = await decoderModule();
      const catalogue = await Catalogue.open(source, module, signal);
      signal.throwIfAborted();
      const [loader, decoding] = [new Loader(catalogue, this), new Decoding(catalogue, this)];
      [this.parts, this.readyState] = [{ catalogue, loader, decoding }, HAVE_METADATA];
      screen.prepare(catalogue.header);
      this.#restart();
      for (const type of ["durationchange", "resize", "loadedmetadata"]) emit(type);
      this.#keepUpdating(signal);
      const workers = Array.from({ length: WORKERS }, () => decoding.addWorker(module, signal));
      await Promise.all([loader.run(signal), ...workers]);
    } catch (fault) {
      if (!signal.aborted) throw fault;
    }
  }

  close() {
    this.#closed.abort();
    this.#host.clock.stop();
  }

  get duration() {
    return this.parts?.catalogue.duration ?? NaN;
  }

  get time() {
    return Math.min(this.#host.clock.time, this.duration || Infinity);
  }

  get rate() {
    return this.#host.clock.rate;
  }

  get ended() {
    return this.time >= this.duration && !this.#host.loops();
  }

  /** At a fixed rate, no further bytes are spent on a picture that the viewer did not stop at. */
  get sharpens() {
    return this.paused && (this.#host.bitrate() === null || (this.hasBegun && !this.ended));
  }

  play() {
    if (this.ended) this.seek(0);
    if (!this.paused) return;
    [this.paused, this.hasBegun] = [false, true];
    this.#host.emit("play");
    if (this.readyState < HAVE_ENOUGH_DATA) this.#host.emit("waiting");
    this.update();
  }

  pause() {
    if (this.paused) return;
    this.paused = true;
    this.#host.clock.stop();
    this.#host.emit("timeupdate");
    this.#host.emit("pause");
    this.update();
  }

  /** @param {number} time */
  seek(time) {
    this.#host.clock.stop();
    this.#host.clock.seek(Math.min(Math.max(time, 0), this.duration || Infinity));
    this.hasBegun = true;
    if (!this.parts) return;
    this.seeking = true;
    this.#host.emit("seeking");
    this.#restart();
  }

  /** The element's `bitrate` has changed. */
  changeRate() {
    const shown = this.parts?.decoding.jobs[0]?.gop;
    if (!this.parts || !shown || this.paused || shown.end > this.time + LONGEST_DELAY) {
      this.#restart();
    } else {
      this.parts.decoding.forgetLater();
      this.parts.loader.restartAt(shown.end);
    }
  }

  /**
   * A GOP's bytes at the element's `bitrate`, or null if it has none.
   * @param {Gop} gop
   */
  fixedSize(gop) {
    const bitrate = this.#host.bitrate();
    return bitrate && this.parts && sizeAt(gop.curve, this.parts.catalogue.slopeFor(bitrate));
  }

  /**
   * @param {Gop} gop
   * @param {number} until The seconds until it is needed.
   */
  affords(gop, until) {
    return this.device.affords(gop, this.rate, until, this.parts?.catalogue.header.halvings ?? 0);
  }

  /**
   * How much of a fetched GOP to decode.
   * @param {Gop} gop
   */
  cutOf(gop) {
    const held = this.parts?.catalogue.held(gop) ?? 0;
    if (this.sharpens && gop.start <= this.#shownTime) return { bytes: held, halvings: 0 };
    const until = this.paused ? Infinity : Math.max(gop.start - this.time, 0) / this.rate;
    const { bytes, halvings } = this.affords(gop, until);
    return { bytes: Math.min(bytes, held, this.fixedSize(gop) ?? held), halvings };
  }

  /**
   * Some more of a GOP's bytes have come.
   * @param {Gop} gop
   */
  arrived(gop) {
    const bytes = this.parts?.catalogue.held(gop);
    this.#host.emit("fetched", { start: gop.start, end: gop.end, size: gop.size, bytes });
  }

  /**
   * A GOP has the bytes that it will be played with.
   * @param {Gop} gop
   */
  fetched(gop) {
    this.parts?.decoding.add(gop);
    this.arrived(gop);
    this.#host.emit("progress");
  }

  /**
   * @param {Gop} gop
   * @param {string} notice The viewer gets it when the GOP is reached.
   */
  damaged(gop, notice) {
    this.#damage.set(gop, notice);
  }

  /** Show the frame that is due, and start or stop the clock by what is ready. */
  update() {
    if (!this.parts || this.#closed.signal.aborted) return;
    const { decoding, loader } = this.parts;
    const { clock, emit, screen, report } = this.#host;
    const rgba = decoding.takeUpTo(this.#shownTime);
    if (rgba) screen.draw(rgba);
    const job = decoding.jobs[0];
    const notice = this.#damage.get(job?.gop);
    if (notice) {
      report(notice, true);
      this.#damage.delete(job.gop);
    }
    this.#noteReadiness(decoding);
    this.#noteSound();
    if (clock.isRunning && Math.abs(this.time - this.#reportedTime) >= TIMEUPDATE_INTERVAL) {
      this.#reportedTime = this.time;
      emit("timeupdate");
    }
    if (clock.isRunning && this.time >= this.duration) this.#end();
    if (this.sharpens && job && job.madeUntil > this.#shownTime) this.#sharpen(this.parts, job);
    loader.update();
  }

  /** The time of the frame on show. The clip's very end still belongs to its last frame. */
  get #shownTime() {
    return Math.min(this.time + INSTANT / 2, this.duration - 2 * INSTANT);
  }

  #restart() {
    if (!this.parts) return;
    this.#host.clock.stop();
    this.readyState = HAVE_METADATA;
    this.parts.decoding.restartAt(this.#shownTime);
    this.parts.loader.restartAt(this.#shownTime);
    if (!this.paused && this.#hasShownFrame) this.#host.emit("waiting");
  }

  /** @param {Decoding} decoding */
  #noteReadiness(decoding) {
    const { clock, emit } = this.#host;
    const ahead =
      decoding.madeUntil < this.duration ? decoding.madeUntil - this.#shownTime : Infinity;
    if (this.readyState === HAVE_METADATA && ahead > 0) {
      this.readyState = HAVE_CURRENT_DATA;
      if (!this.#hasShownFrame) emit("loadeddata");
      if (this.seeking) for (const type of ["timeupdate", "seeked"]) emit(type);
      [this.#hasShownFrame, this.seeking] = [true, false];
    }
    if (
      this.readyState === HAVE_CURRENT_DATA &&
      (ahead > HEAD_START * this.rate || decoding.isFull)
    ) {
      this.readyState = HAVE_ENOUGH_DATA;
      for (const type of ["canplay", "canplaythrough"]) emit(type);
    } else if (clock.isRunning && ahead < -MOST_LATENESS * this.rate) {
      this.readyState = HAVE_CURRENT_DATA;
      clock.stop();
      clock.seek(decoding.madeUntil);
      for (const type of ["timeupdate", "waiting"]) emit(type);
    }
    if (this.readyState === HAVE_ENOUGH_DATA && !this.paused && !clock.isRunning) {
      clock.start();
      emit("playing");
    }
  }

  /** The sound shares the line, and a stall of its own holds the picture too. */
  #noteSound() {
    const { clock, emit } = this.#host;
    const { awaitsSound, isRunning } = clock;
    if (awaitsSound !== this.#awaitedSound && isRunning) emit(awaitsSound ? "waiting" : "playing");
    this.#awaitedSound = awaitsSound;
  }

  /**
   * @param {NonNullable<Playback["parts"]>} parts
   * @param {import("./decoding.js").Job} job
   */
  #sharpen({ catalogue, decoding }, { gop, bytes, halvings }) {
    const held = catalogue.held(gop);
    const isWorthIt = held >= SHARPENING_STEP * bytes || !catalogue.canFetchMore(gop);
    if (halvings || (held > bytes && isWorthIt)) {
      decoding.redoFrom(this.#shownTime);
    }
  }

  #end() {
    if (this.#host.loops()) return this.seek(0);
    this.pause();
    this.#host.clock.seek(this.duration);
    this.#host.emit("ended");
  }

  /**
   * A hidden page gets no animation frames, so a timer keeps it going.
   * @param {AbortSignal} closed
   */
  #keepUpdating(closed) {
    const timer = setInterval(() => this.update(), 100);
    closed.addEventListener("abort", () => clearInterval(timer));
    const animate = () => {
      if (!this.paused) this.update();
      if (!closed.aborted) requestAnimationFrame(animate);
    };
    animate();
  }
}
