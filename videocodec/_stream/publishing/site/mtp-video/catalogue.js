// Where each GOP of a stream lies. The index is fetched node by node, as the playhead needs it.

import { sizeAt, slopeWithin } from "./curves.js";
import { Decoder, StreamError } from "./decoder.js";

/** @import { Curve, Header, Row } from "./decoder.js" */
/** @import { Source } from "./source.js" */

/**
 * @typedef {object} Gop
 * @property {number} start When it is first shown, in seconds.
 * @property {number} end When the next one is.
 * @property {number} frames How many it has at the full frame rate.
 * @property {number} offset Where its bytes begin in the file.
 * @property {number} size How many there are.
 * @property {number} floor How many it needs to be shown at all.
 * @property {Curve} curve
 */

/** @typedef {{row: Row, start: number, end: number, children?: Branch[], gop?: Gop}} Branch */

/** The first request is for so many bytes, which hold the header and the top of most indexes. */
const OPENING_BYTES = 1024;

export class Catalogue {
  duration = 0;
  /** The GOPs that have been looked up. */
  known = /** @type {Gop[]} */ ([]);
  /** @type {Curve} */
  totalCurve = { slopes: [], sizes: [] };
  /** @type {Branch[]} */
  #root = [];

  /**
   * @param {Source} source
   * @param {WebAssembly.Module} module
   * @param {AbortSignal} signal
   */
  static async open(source, module, signal) {
    const decoder = await Decoder.create(module);
    const header = await readOpening(source, (prefix) => decoder.open(prefix), signal);
    const catalogue = new Catalogue(source, decoder, header);
    if (
      !(header.indexed ? await catalogue.#readIndex(signal) : await catalogue.#isOneGop(signal))
    ) {
      await catalogue.#scan(signal);
    }
    return catalogue;
  }

  /**
   * @param {Source} source
   * @param {Decoder} decoder
   * @param {Header} header
   */
  constructor(source, decoder, header) {
    this.source = source;
    this.decoder = decoder;
    this.header = header;
    this.envelope = source.store.read(0, header.envelopeBytes);
  }

  /**
   * How many of a GOP's first bytes have been fetched.
   * @param {Gop} gop
   */
  held(gop) {
    return this.source.store.held(gop.offset, gop.offset + gop.size);
  }

  /**
   * Whether the file has more of a GOP's bytes. One that is cut off may end within the GOP.
   * @param {Gop} gop
   */
  canFetchMore(gop) {
    return this.held(gop) < Math.min(gop.size, this.source.length - gop.offset);
  }

  /**
   * The slope at which the whole clip has a rate in bits a second, as `extract` would cut it.
   * @param {number} bitrate
   */
  slopeFor(bitrate) {
    const budget = (bitrate * this.duration) / 8 - this.#root[0].row.start;
    return slopeWithin((slope) => sizeAt(this.totalCurve, slope), budget);
  }

  /**
   * @param {number} time
   * @param {AbortSignal} signal
   * @returns {Promise<Gop>}
   */
  async gopAt(time, signal) {
    for (let branches = this.#root; ;) {
      const branch = branches.findLast(({ start }) => start <= time) ?? branches[0];
      const { row, start, end } = branch;
      if (!row.child) return (branch.gop ??= this.#gopOf(branch));
      if (!branch.children) {
        const bytes = await this.source.read(row.child.start, row.child.end, signal);
        const rows = unlessInvalid(() => this.decoder.node(row, bytes));
        if (rows) branch.children = branchesOf(rows, start, end);
        else await this.#scan(signal);
      }
      branches = branch.children ?? this.#root;
    }
  }

  /**
   * A GOP, and those that end within some seconds of its start.
   * @param {Gop} first
   * @param {number} seconds
   * @param {AbortSignal} signal
   */
  async gopsFrom(first, seconds, signal) {
    const gops = [first];
    for (let { end } = first; end < this.duration;) {
      const next = await this.gopAt(end, signal);
      if ((end = next.end) > first.start + seconds) break;
      gops.push(next);
    }
    return gops;
  }

  /** @param {Branch} branch */
  #gopOf({ row, start, end }) {
    const [curve, size] = [/** @type {Curve} */ (row.curve), row.end - row.start];
    const floor = curve.sizes[0];
    const gop = { start, end, frames: row.count, offset: row.start, size, floor, curve };
    this.known.push(gop);
    return gop;
  }

  /** @param {AbortSignal} signal */
  async #readIndex(signal) {
    const read = (/** @type {Uint8Array} */ prefix) => this.decoder.summary(prefix);
    const summary = await readOpening(this.source, read, signal).catch(ignoreInvalid);
    if (!summary || ![summary.streamBytes, Infinity].includes(this.source.length)) return false;
    this.#list(summary.rows, summary.totalCurve);
    return true;
  }

  /**
   * A stream of one GOP has no index, and needs none, since any prefix of it is a cut.
   * @param {AbortSignal} signal
   */
  async #isOneGop(signal) {
    const { source } = this;
    for (let size = OPENING_BYTES; size < source.length && source.length < Infinity; size *= 4) {
      const [row] = this.decoder.scan(await source.read(0, size, signal)).rows;
      if (!row?.curve) continue;
      if (row.count !== this.header.frames) return false;
      // Nor does its curve need to be true, as there is no other GOP to share a slope with.
      const [slopes, sizes] = [
        [row.curve.slopes[0], 0],
        [row.curve.sizes[0], source.length - row.start],
      ];
      this.#list([{ ...row, end: source.length, curve: { slopes, sizes } }], { slopes, sizes });
      return true;
    }
    return false;
  }

  /** @param {AbortSignal} signal */
  async #scan(signal) {
    const file = await this.source.read(0, Infinity, signal);
    const { rows, totalCurve, damage } = this.decoder.scan(file);
    if (!rows.length) throw new StreamError("the video is damaged, and none of it can be played.");
    if (damage) this.source.report(damage, true);
    this.#list(rows, totalCurve);
  }

  /**
   * @param {Row[]} rows
   * @param {Curve} totalCurve
   */
  #list(rows, totalCurve) {
    const { frames, rate } = this.header;
    const [last, interval] = [rows[rows.length - 1], rate[1] / rate[0]];
    const stated = (frames ?? 0) * interval;
    const end = Math.max(stated, last.endTime ?? 0);
    this.duration ||= end > last.time ? end : last.time + last.count * interval;
    [this.#root, this.totalCurve, this.known] = [
      branchesOf(rows, 0, this.duration),
      totalCurve,
      [],
    ];
  }
}

/**
 * Some rows, which share a span of time between them. Each lasts until the next begins.
 * @param {Row[]} rows
 * @param {number} start
 * @param {number} end
 * @returns {Branch[]}
 */
function branchesOf(rows, start, end) {
  let reached = start;
  const later = rows.slice(1).map(({ time }) => (reached = Math.min(Math.max(time, reached), end)));
  const times = [start, ...later, end];
  return rows
    .map((row, i) => ({ row, start: times[i], end: times[i + 1] }))
    .filter((branch) => branch.start < branch.end);
}

/**
 * Fetch the start of a file, and more of it for as long as `read` asks for a longer prefix.
 * @template {object} T
 * @param {Source} source
 * @param {(prefix: Uint8Array) => T | number} read
 * @param {AbortSignal} signal
 */
async function readOpening(source, read, signal) {
  for (let size = OPENING_BYTES; ;) {
    const prefix = await source.read(0, size, signal);
    const result = read(prefix);
    if (typeof result !== "number") return result;
    if (prefix.length < size) throw new StreamError("the file is too short to be a video.");
    size = result;
  }
}

/**
 * @template T
 * @param {() => T} read
 */
function unlessInvalid(read) {
  try {
    return read();
  } catch (fault) {
    return ignoreInvalid(fault);
  }
}

/** @param {unknown} fault */
function ignoreInvalid(fault) {
  if (fault instanceof StreamError) return null;
  throw fault;
}
