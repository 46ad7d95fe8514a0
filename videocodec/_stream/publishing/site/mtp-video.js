// <mtp-video> plays an M-Term Pursuit stream from any static host, with the core of <video>'s API.
//
//     <script type="module" src="mtp-video.js"></script>
//     <mtp-video src="clip.mtpv" controls></mtp-video>
//
// docs/player.md describes it. To read the code, go from here to mtp-video/playback.js.

import { ReflectingElement } from "./mtp-video/attributes.js";
import { Clock } from "./mtp-video/clock.js";
import { messageOf, PlayerError, UNSUPPORTED } from "./mtp-video/errors.js";
import { Face } from "./mtp-video/face.js";
import { Line } from "./mtp-video/line.js";
import { Playback } from "./mtp-video/playback.js";
import { Ranges } from "./mtp-video/ranges.js";
import { Source } from "./mtp-video/source.js";

export class MtpVideo extends ReflectingElement {
  static observedAttributes = ["src", "audio", "poster", "bitrate", "simulated-line", "muted"];

  #face = new Face(this);
  #line = new Line();
  #clock = new Clock(this.#face.sound, (fault) => this.#stop(fault));
  #playback = this.#newPlayback();
  /** @type {PlayerError | null} */
  #error = null;
  /** @type {{resolve: () => void, reject: (fault: unknown) => void}[]} Those of `play()`. */
  #promises = [];
  #wasRemoved = false;

  constructor() {
    super();
    this.#face.sound.onvolumechange = () => this.#emit("volumechange");
    // A script may have set properties before this class was defined, and they would hide its own.
    for (const [name, value] of Object.entries(this)) {
      Reflect.deleteProperty(this, name);
      queueMicrotask(() => Reflect.set(this, name, value));
    }
  }

  /** @param {string} name */
  attributeChangedCallback(name) {
    if (name === "src") this.load();
    if (name === "audio") this.#loadSound();
    if (name === "poster") this.#face.showPoster(this.#playback.hasBegun ? "" : this.poster);
    if (name === "bitrate") this.#playback.changeRate();
    if (name === "simulated-line") this.#line.simulated = this.simulatedLine;
    if (name === "muted") this.muted = this.hasAttribute("muted");
  }

  connectedCallback() {
    if (this.#wasRemoved) this.load();
  }

  /** An element that has left the page gives up its workers. One that was only moved plays on. */
  disconnectedCallback() {
    queueMicrotask(() => {
      if (this.isConnected) return;
      this.#reset();
      this.#wasRemoved = true;
    });
  }

  /** Start again from nothing, with the present `src`. */
  load() {
    this.#reset();
    const playback = this.#playback;
    // The other attributes may be about to be set.
    queueMicrotask(() => playback === this.#playback && this.src && this.#run(playback));
  }

  /** @returns {Promise<void>} It resolves once the picture moves. */
  play() {
    if (this.#error)
      return Promise.reject(new DOMException(this.#error.message, "NotSupportedError"));
    if (this.#clock.isRunning) return Promise.resolve();
    return new Promise((resolve, reject) => {
      this.#promises.push({ resolve, reject });
      this.#clock.askForSound();
      this.#playback.play();
    });
  }

  pause() {
    this.#stop(new DOMException("The video was paused before it played.", "AbortError"));
  }

  get currentTime() {
    return this.#playback.time;
  }

  set currentTime(time) {
    if (!Number.isFinite(Number(time))) throw new TypeError(`${time} is not a time in seconds.`);
    this.#playback.seek(Number(time));
  }

  get playbackRate() {
    return this.#clock.rate;
  }

  set playbackRate(rate) {
    if (!(rate > 0)) throw new DOMException("The rate must be above 0.", "NotSupportedError");
    if (Number(rate) === this.#clock.rate) return;
    this.#clock.rate = Number(rate);
    this.#emit("ratechange");
  }

  get muted() {
    return this.#face.sound.muted;
  }

  set muted(muted) {
    this.#face.sound.muted = muted;
  }

  get volume() {
    return this.#face.sound.volume;
  }

  set volume(volume) {
    this.#face.sound.volume = volume;
  }

  get duration() {
    return this.#playback.duration;
  }

  get paused() {
    return this.#playback.paused;
  }

  get ended() {
    return this.#playback.ended;
  }

  get seeking() {
    return this.#playback.seeking;
  }

  get readyState() {
    return this.#playback.readyState;
  }

  get error() {
    return this.#error;
  }

  /** The times that can be played, at some quality, without fetching more. */
  get buffered() {
    const catalogue = this.#playback.parts?.catalogue;
    return new Ranges(catalogue?.known.filter((gop) => catalogue.held(gop) >= gop.floor) ?? []);
  }

  get seekable() {
    return new Ranges(this.duration ? [{ start: 0, end: this.duration }] : []);
  }

  get videoWidth() {
    return this.readyState && this.#face.screen.canvas.width;
  }

  get videoHeight() {
    return this.readyState && this.#face.screen.canvas.height;
  }

  #newPlayback() {
    return new Playback({
      clock: this.#clock,
      screen: this.#face.screen,
      emit: (type, detail) => this.#emit(type, detail),
      report: (message, fades) => this.#report(message, fades),
      bitrate: () => this.bitrate,
      loops: () => this.loop,
    });
  }

  /** @param {Playback} playback */
  async #run(playback) {
    try {
      const report = this.#report.bind(this);
      const running = playback.run(new Source(new URL(this.src), this.#line, report));
      if (this.autoplay) this.play().catch(() => {});
      await running;
    } catch (fault) {
      const code = fault instanceof PlayerError ? fault.code : UNSUPPORTED;
      this.#error = new PlayerError(code, messageOf(fault));
      playback.close();
      this.#stop(new DOMException(this.#error.message, "NotSupportedError"));
      this.#face.say(this.#error.message);
      this.#emit("error");
    }
  }

  #reset() {
    const hadStream = this.readyState || this.#error;
    this.#playback.close();
    this.#reject(new DOMException("The video was loaded again.", "AbortError"));
    [this.#playback, this.#error, this.#wasRemoved] = [this.#newPlayback(), null, false];
    this.#clock.seek(0);
    this.#face.clear();
    if (hadStream) this.#emit("emptied");
  }

  /** A browser cannot seek in sound from a server that ignores ranges, but it can in a copy. */
  async #loadSound() {
    const [{ sound }, address] = [this.#face, this.audio];
    if (sound.src.startsWith("blob:")) URL.revokeObjectURL(sound.src);
    if (address) sound.src = address;
    else sound.removeAttribute("src");
    sound.load();
    if (!address || this.#playback.parts?.catalogue.source.takesRanges !== false) return;
    const response = await fetch(address).catch(() => null);
    const copy = response?.ok && (await response.blob().catch(() => null));
    if (copy && address === this.audio) sound.src = URL.createObjectURL(copy);
  }

  /** @param {unknown} reason What the promises of `play()` are rejected with. */
  #stop(reason) {
    this.#reject(reason);
    this.#playback.pause();
  }

  /** @param {unknown} reason */
  #reject(reason) {
    for (const { reject } of this.#promises.splice(0)) reject(reason);
  }

  /** @type {import("./mtp-video/source.js").Report} */
  #report(message, fades) {
    this.#face.say(message, fades);
    if (message) this.#emit("notice", { message });
  }

  /**
   * As with <video>, listeners run after the step that caused the event, and never inside it.
   * @param {string} type
   * @param {object} [detail]
   */
  #emit(type, detail) {
    if (type === "loadedmetadata" && !this.#playback.parts?.catalogue.source.takesRanges) {
      this.#loadSound();
    }
    queueMicrotask(() => this.dispatchEvent(new CustomEvent(type, { detail })));
    if (type === "playing") for (const { resolve } of this.#promises.splice(0)) resolve();
  }
}

if (!customElements.get("mtp-video")) customElements.define("mtp-video", MtpVideo);
