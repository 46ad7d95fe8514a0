// The playhead. While there is sound it follows the sound, so that the picture stays in step.

import { now } from "./waiting.js";

/** Some browsers move a sound's time in steps of about this many seconds, which are smoothed. */
const SOUND_STEP = 0.04;
/** A sound takes a moment to start. One that has not moved for so many seconds has stalled. */
const SOUND_PATIENCE = 0.3;

export class Clock {
  isRunning = false;
  #rate = 1;
  /** The playhead when it was last set or read from the sound, and when that was. */
  #anchor = { time: 0, at: 0 };

  /**
   * @param {HTMLAudioElement} sound It has no source if the clip is silent.
   * @param {(fault: unknown) => void} refused Is called if the browser will not play the sound.
   */
  constructor(sound, refused) {
    this.sound = sound;
    this.refused = refused;
    // A sound may be shorter than the clip, or fail, and the clock then goes on by itself.
    sound.onended = sound.onerror = () => this.#set(this.#anchor.time);
    sound.onloadedmetadata = () => this.seek(this.time);
  }

  get time() {
    if (!this.isRunning) return this.#anchor.time;
    if (!this.#follows) return this.#anchor.time + (now() - this.#anchor.at) * this.#rate;
    const { currentTime, seeking, readyState, HAVE_FUTURE_DATA } = this.sound;
    if (seeking || readyState < HAVE_FUTURE_DATA) return this.#anchor.time;
    if (currentTime !== this.#anchor.time) this.#set(currentTime);
    return currentTime + Math.min(now() - this.#anchor.at, SOUND_STEP) * this.#rate;
  }

  /** Whether the clock should run, but stands still until more of the sound has come. */
  get awaitsSound() {
    const isDry = this.sound.readyState < this.sound.HAVE_FUTURE_DATA;
    return this.isRunning && this.#follows && isDry && now() - this.#anchor.at > SOUND_PATIENCE;
  }

  get rate() {
    return this.#rate;
  }

  set rate(rate) {
    this.sound.defaultPlaybackRate = this.sound.playbackRate = rate;
    this.#set(this.time);
    this.#rate = rate;
  }

  /** Some browsers let sound play only if it was first asked to while the viewer clicked. */
  askForSound() {
    this.#startSound();
    this.sound.pause();
  }

  start() {
    if (this.isRunning) return;
    this.#set(this.#anchor.time);
    this.isRunning = true;
    this.#startSound();
  }

  stop() {
    if (!this.isRunning) return;
    this.#set(this.time);
    this.isRunning = false;
    this.sound.pause();
  }

  /** @param {number} time */
  seek(time) {
    this.#set(time);
    if (this.sound.readyState && this.sound.currentTime !== time) this.sound.currentTime = time;
    if (this.isRunning) this.#startSound();
  }

  /** Whether there is sound at the playhead, or will be once it has loaded. */
  get #follows() {
    const { src, error, ended, duration } = this.sound;
    return Boolean(src) && !error && !ended && !(this.#anchor.time >= duration);
  }

  #startSound() {
    if (!this.#follows) return;
    this.sound.play().catch((fault) => fault.name === "NotAllowedError" && this.refused(fault));
  }

  /** @param {number} time */
  #set(time) {
    this.#anchor = { time, at: now() };
  }
}
