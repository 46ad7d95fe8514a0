// Runs in a worker, and answers the calls of `remote.js` one at a time.

import { toRgba } from "./colour.js";
import { Decoder } from "./decoder.js";
import { messageOf } from "./errors.js";
import { now } from "./waiting.js";

/** @type {Decoder} */
let decoder;
/** @type {import("./decoder.js").Header} */
let header;

export const calls = {
  /**
   * @param {WebAssembly.Module} module
   * @param {Uint8Array} envelope
   */
  async open(module, envelope) {
    decoder = await Decoder.create(module);
    header = /** @type {typeof header} */ (decoder.open(envelope));
  },

  /**
   * @param {Uint8Array} bytes
   * @param {number} halvings
   */
  parse: (bytes, halvings) => decoder.parse(bytes, { halvings }),

  /** @param {number} index */
  frame: (index) => toRgba(header, decoder.frame(index)),
};

onmessage = async ({ data: [name, ...parameters] }) => {
  const began = now();
  try {
    const result = await Reflect.get(calls, name)(...parameters);
    postMessage(
      { result, seconds: now() - began },
      { transfer: result?.buffer ? [result.buffer] : [] },
    );
  } catch (fault) {
    postMessage({ fault: messageOf(fault) });
  }
};
