// Drawing frames the right way up, and in their true proportions.

/** @import { Header } from "./decoder.js" */

/** A pixel aspect beyond this factor is a fault of the stream, and would make a huge canvas. */
const MOST_STRETCH = 4;

export class Screen {
  #stored = document.createElement("canvas");
  #transform = new DOMMatrix();

  /** @param {HTMLCanvasElement} canvas */
  constructor(canvas) {
    this.canvas = canvas;
  }

  /** @param {Header} header */
  prepare({ width, height, pixelAspect, rotation, mirrored }) {
    const stated = pixelAspect ? pixelAspect[0] / pixelAspect[1] : 1;
    const aspect = Math.min(Math.max(stated, 1 / MOST_STRETCH), MOST_STRETCH);
    const sides = [width * Math.max(aspect, 1), height / Math.min(aspect, 1)].map(Math.round);
    [this.#stored.width, this.#stored.height] = [width, height];
    [this.canvas.width, this.canvas.height] = rotation % 180 ? [sides[1], sides[0]] : sides;
    // Read from the last step up: centre the frame, stretch it, turn it, and then mirror it.
    this.#transform = new DOMMatrix()
      .translate(this.canvas.width / 2, this.canvas.height / 2)
      .scale(mirrored ? -1 : 1, 1)
      .rotate(-rotation)
      .scale(sides[0] / width, sides[1] / height)
      .translate(-width / 2, -height / 2);
  }

  /** @param {Uint8ClampedArray<ArrayBuffer>} rgba */
  draw(rgba) {
    const target = this.#transform.isIdentity ? this.canvas : this.#stored;
    contextOf(target).putImageData(new ImageData(rgba, this.#stored.width), 0, 0);
    if (target === this.canvas) return;
    contextOf(this.canvas).setTransform(this.#transform);
    contextOf(this.canvas).drawImage(this.#stored, 0, 0);
  }

  clear() {
    [this.canvas.width, this.canvas.height] = [300, 150]; // the size of an empty <video>
  }
}

/** @param {HTMLCanvasElement} canvas */
function contextOf(canvas) {
  return /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d", { alpha: false }));
}
