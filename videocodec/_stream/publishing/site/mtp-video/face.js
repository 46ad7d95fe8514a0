// What the element shows: the picture, the poster, messages, and the controls.

import { addControls, CONTROLS, CONTROLS_STYLE } from "./controls.js";
import { Screen } from "./screen.js";

/** @import { MtpVideo } from "../mtp-video.js" */

/** A message that fades stays for so many seconds. */
const READING_TIME = 5;

const LAYOUT = `
  <canvas></canvas>
  <img alt="" hidden>
  <audio preload="auto"></audio>
  <p role="status"></p>
  ${CONTROLS}`;

const STYLE = `
  :host { position: relative; display: inline-block; overflow: hidden; background: #000; }
  :host([hidden]), [hidden], p:empty { display: none !important; }
  canvas, img { display: block; width: 100%; height: 100%; object-fit: contain; }
  img { position: absolute; inset: 0; background: inherit; }
  p {
    position: absolute; inset: 0 0 auto; max-height: 100%; margin: 0; padding: 0.6em 0.8em;
    box-sizing: border-box; overflow: auto; overflow-wrap: anywhere;
    font: 14px/1.35 system-ui, sans-serif; color: #fff; background: #3a1418e6;
  }
  ${CONTROLS_STYLE}`;

export class Face {
  #fading = 0;

  /** @param {MtpVideo} video */
  constructor(video) {
    const [root, sheet] = [video.attachShadow({ mode: "open" }), new CSSStyleSheet()];
    sheet.replaceSync(STYLE);
    [root.innerHTML, root.adoptedStyleSheets] = [LAYOUT, [sheet]];
    const [canvas, poster, sound, message] = root.children;
    this.video = video;
    this.screen = new Screen(/** @type {HTMLCanvasElement} */ (canvas));
    this.poster = /** @type {HTMLImageElement} */ (poster);
    this.sound = /** @type {HTMLAudioElement} */ (sound);
    this.message = message;
    for (const type of ["playing", "seeked"])
      video.addEventListener(type, () => this.showPoster(""));
    this.sound.addEventListener("error", () => this.say("The sound could not be loaded.", true));
    addControls(video, root);
  }

  /** @param {string} address Or "" for none. */
  showPoster(address) {
    this.poster.hidden = !address;
    if (address) this.poster.src = address;
  }

  /** @type {import("./source.js").Report} */
  say(message, fades = false) {
    clearTimeout(this.#fading);
    this.message.textContent = message;
    if (fades) this.#fading = setTimeout(() => this.say(""), 1000 * READING_TIME);
  }

  clear() {
    this.screen.clear();
    this.showPoster(this.video.poster);
    this.say("");
  }
}
