/**
 * The decoder of M-Term Pursuit video, for a page, a module worker or node.
 *
 * This is a thin wrapper of `decoder.wasm`, which is built from `player/` and holds all knowledge
 * of the format. The pages in `docs/format` define the terms. A `Decoder` fetches nothing itself,
 * and all its methods but `create` are synchronous.
 *
 *     const decoder = await Decoder.create(await WebAssembly.compile(wasmBytes));
 *     const header = decoder.open(file);
 *     for (const row of decoder.scan(file).rows) {
 *       const gop = decoder.parse(file.subarray(row.start, row.end));
 *       gop.frames.forEach(({ time }, index) => show(time, decoder.frame(index)));
 *     }
 *
 * Every offset counts from the start of the stream, and every `end` is the first byte beyond.
 */

/** @typedef {[numerator: number, denominator: number]} Ratio */

/**
 * @typedef {object} Header
 * @property {number} envelopeBytes Where the index, or else the first packet, begins.
 * @property {number} width
 * @property {number} height
 * @property {"grey" | "420" | "422" | "444"} chroma
 * @property {number} depth The bits of a sample, from 8 to 12.
 * @property {{ width: number, height: number }[]} planes The size of Y, and of U and V if any.
 * @property {Ratio} rate The frames a second, before any halvings.
 * @property {number | null} frames How many the clip has at that rate, or null if it is open-ended.
 * @property {number} halvings How often cutting has halved the frame rate, from 0 to 3.
 * @property {boolean} outOfStep Whether a lower frame rate may keep frames of any number.
 * @property {Ratio | null} origin The seconds that have been trimmed off the clip's start.
 * @property {boolean} indexed
 * @property {Ratio | null} pixelAspect
 * @property {Ratio | null} tick The tick of the source's clock, in seconds.
 * @property {"centre" | "left" | "top left"} siting
 * @property {"unspecified" | "limited" | "full"} range
 * @property {number} matrix A code point of ITU-T H.273, in which 2 means unspecified.
 * @property {number} primaries Another such code point.
 * @property {number} transfer Another such code point.
 * @property {"progressive" | "top first" | "bottom first"} fieldOrder
 * @property {0 | 90 | 180 | 270} rotation The degrees to turn counter-clockwise for display.
 * @property {boolean} mirrored Whether to mirror left to right, after turning.
 */

/**
 * A size in bytes for each slope. It is linear between its knots, and constant beyond them.
 *
 * @typedef {object} Curve
 * @property {number[]} slopes These fall.
 * @property {number[]} sizes These never fall. The first is the floor, and the last is the whole.
 */

/**
 * One GOP, which has a `curve`, or a run of GOPs, which has a `child`.
 *
 * @typedef {object} Row
 * @property {number} first The number in the clip of its first frame.
 * @property {number} count How many frames it covers at the full frame rate.
 * @property {number} time When its first frame is shown, in seconds.
 * @property {number | null} endTime When its last frame ends. Only `scan` knows this.
 * @property {number} start Where its GOPs begin.
 * @property {number} end Where they end.
 * @property {Curve | null} curve
 * @property {Child | null} child
 */

/**
 * The node of the index that lists a run of GOPs. Only `start` and `end` are for the caller.
 *
 * @typedef {{ start: number, end: number, height: number, clock: number, tick: number }} Child
 */

/**
 * @typedef {object} Summary
 * @property {number} gops How many GOPs there are.
 * @property {number[]} layerBytes The bytes of each quality layer, in all the GOPs together.
 * @property {Curve} totalCurve The sum of all the GOPs' curves, with a knot at every whole slope.
 * @property {number} rootStart Where the root node begins.
 * @property {number} gopStart Where the index ends and the first GOP begins.
 * @property {number} streamBytes A file of any other length must be scanned.
 * @property {Row[]} rows The rows of the root.
 */

/**
 * @typedef {object} Scan
 * @property {Row[]} rows One for each GOP that was found, in order. There may be none.
 * @property {Curve} totalCurve
 * @property {string | null} damage A notice, if frames or packets are lost.
 */

/**
 * @typedef {object} Gop
 * @property {number} first The number in the clip of its first frame at the full frame rate.
 * @property {number} count How many frames it covers at that rate.
 * @property {{ number: number, time: number }[]} frames Those that it holds, in display order. At
 *   a lower frame rate there may be none.
 * @property {number} endTime When its last frame ends. In a clip whose frames are unevenly spaced,
 *   the next GOP's `time` is more exact.
 * @property {string | null} damage A notice, if only the packets before a bad one could be used.
 */

/**
 * The functions of `player/src/exports/mod.rs`. Those that can fail return 0 when they do.
 *
 * @typedef {object} Exports
 * @property {WebAssembly.Memory} memory
 * @property {(bytes: number) => void} set_memory_cap
 * @property {(length: number) => number} reserve_input
 * @property {() => number} input_start
 * @property {() => number} reply_start
 * @property {() => number} reply_length
 * @property {() => number} read_envelope
 * @property {() => number} read_summary
 * @property {(...fromParent: number[]) => number} read_node
 * @property {() => number} scan_stream
 * @property {(halvings: number) => number} parse_gop
 * @property {(index: number) => number} make_frame
 */

const DEFAULT_MEMORY_CAP = 1e9;

/** A stream that cannot be used. The message is for the viewer, and the decoder stays sound. */
export class StreamError extends Error {
  /** @override */
  name = "StreamError";
}

/** Decodes one stream, and holds one parsed GOP of it at a time. */
export class Decoder {
  #wasm;
  /** @type {Header | null} */
  #header = null;

  /**
   * @param {WebAssembly.Module} module The compiled `decoder.wasm`.
   * @param {{ memoryCap?: number }} [options] A GOP that needs more than `memoryCap` bytes is
   *   refused. So is one that needs more than the browser grants. The cap is 1 GB unless it is
   *   given, and at most 3 GB.
   */
  static async create(module, { memoryCap = DEFAULT_MEMORY_CAP } = {}) {
    return new Decoder(await WebAssembly.instantiate(module), memoryCap);
  }

  /**
   * @private
   * @param {WebAssembly.Instance} instance
   * @param {number} memoryCap
   */
  constructor(instance, memoryCap) {
    this.#wasm = /** @type {Exports} */ (instance.exports);
    this.#wasm.set_memory_cap(memoryCap);
  }

  /** The bytes of memory that the decoder has taken, and keeps until it is dropped. */
  get memoryBytes() {
    return this.#wasm.memory.buffer.byteLength;
  }

  /**
   * Reads the header and remembers it, in place of any earlier stream's.
   *
   * @param {Uint8Array} prefix The first bytes of the stream.
   * @returns {Header | number} The header, or the length of the prefix to try next.
   */
  open(prefix) {
    this.#header = null;
    const reply = this.#ask(prefix, this.#wasm.read_envelope);
    if (typeof reply !== "number") this.#header = structuredClone(reply);
    return reply;
  }

  /**
   * Reads the index as far as its root. If this or `node` throws, the stream must be scanned.
   *
   * @param {Uint8Array} prefix The first bytes of a stream whose header says `indexed`.
   * @returns {Summary | number} The summary, or the length of the prefix to try next.
   */
  summary(prefix) {
    return this.#ask(prefix, this.#wasm.read_summary);
  }

  /**
   * Reads the rows into which a run of GOPs divides.
   *
   * @param {Row} row A row that has a `child`.
   * @param {Uint8Array} bytes The stream from `row.child.start` to `row.child.end`.
   * @returns {Row[]}
   */
  node({ first, count, start, end, child }, bytes) {
    if (!child) throw new TypeError("The row is a single GOP, and has no node.");
    const { height, clock, tick } = child;
    return this.#ask(bytes, () =>
      this.#wasm.read_node(first, count, start, end, child.start, height, clock, tick),
    );
  }

  /**
   * Finds the GOPs without an index, and steps over damage.
   *
   * @param {Uint8Array} stream The whole stream, or as much of its start as there is.
   * @returns {Scan}
   */
  scan(stream) {
    return this.#ask(stream, this.#wasm.scan_stream);
  }

  /**
   * Parses a GOP, in place of the one before. It throws if packet 0 is bad, or if the bytes end
   * before that packet's segments begin. A prefix that reaches the curve's floor is long enough.
   *
   * @param {Uint8Array} bytes Any prefix of the GOP's bytes.
   * @param {{ halvings?: number }} [options] `halvings` halves the stream's frame rate that many
   *   more times, down to an eighth of the full rate. What is dropped is not parsed.
   * @returns {Gop}
   */
  parse(bytes, { halvings = 0 } = {}) {
    return this.#ask(bytes, () => this.#wasm.parse_gop(halvings));
  }

  /**
   * Makes one frame of the parsed GOP, and those of its ancestors that are not held. Any frame may
   * come first and any may be skipped. While the indices rise, no frame is made twice.
   *
   * @param {number} index A place in the GOP's `frames`.
   * @returns {Uint8Array[] | Uint16Array[]} Y, and then U and V if any, row by row without padding.
   *   Samples of more than 8 bits take 16. Each plane has a buffer of its own, to be transferred.
   */
  frame(index) {
    const samples = this.#reply(this.#wasm.make_frame(index));
    const { planes, depth } = /** @type {Header} */ (this.#header);
    let end = 0;
    const copies = planes.map(({ width, height }) => {
      const start = end;
      end += width * height * (depth > 8 ? 2 : 1);
      return samples.slice(start, end);
    });
    return depth > 8 ? copies.map((bytes) => new Uint16Array(bytes.buffer)) : copies;
  }

  /**
   * Copies `bytes` into the module, has it `read` them, and returns the JSON of its reply.
   *
   * @param {Uint8Array} bytes
   * @param {() => number} read
   */
  #ask(bytes, read) {
    this.#reply(this.#wasm.reserve_input(bytes.length));
    this.#view(this.#wasm.input_start(), bytes.length).set(bytes);
    return JSON.parse(new TextDecoder().decode(this.#reply(read())));
  }

  /**
   * The reply to the last call, which is thrown as a message unless that call `succeeded`.
   *
   * @param {number} succeeded
   */
  #reply(succeeded) {
    const reply = this.#view(this.#wasm.reply_start(), this.#wasm.reply_length());
    if (!succeeded) throw new StreamError(new TextDecoder().decode(reply));
    return reply;
  }

  /**
   * Some of the module's memory, which stays valid only until the next call.
   *
   * @param {number} start An address, which comes as a negative number from 2 GB up.
   * @param {number} length
   */
  #view(start, length) {
    return new Uint8Array(this.#wasm.memory.buffer, start >>> 0, length);
  }
}
