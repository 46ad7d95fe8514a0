// The parts of a file that have been fetched, so that none of them is fetched again.

/** @typedef {{start: number, bytes: Uint8Array}} Piece */

/** Beyond this many bytes, those farthest from the latest ones are forgotten. */
const MOST_BYTES = 512 * 2 ** 20;

export class ByteStore {
  /** @type {Piece[]} In the order of the file. No two overlap. */
  #pieces = [];
  #size = 0;

  /**
   * How many bytes in a row are held, from `start` and up to `end` at most.
   * @param {number} start
   */
  held(start, end = Infinity) {
    let reached = start;
    for (let i = this.#firstAfter(start); reached < end && this.#pieces[i]?.start <= reached; i++) {
      reached = endOf(this.#pieces[i]);
    }
    return Math.min(reached, end) - start;
  }

  /**
   * The first run of missing bytes between two places, or null if none is missing.
   * @param {number} start
   * @param {number} end
   */
  firstGap(start, end) {
    const from = start + this.held(start, end);
    const to = Math.min(end, this.#pieces[this.#firstAfter(from)]?.start ?? end);
    return from < end ? { start: from, end: to } : null;
  }

  /**
   * A copy of the bytes that are held in a row from `start`, up to `end` at most.
   * @param {number} start
   */
  read(start, end = Infinity) {
    const copy = new Uint8Array(this.held(start, end));
    for (let i = this.#firstAfter(start), done = 0; done < copy.length; i++) {
      const skipped = start + done - this.#pieces[i].start;
      const part = this.#pieces[i].bytes.subarray(skipped, skipped + copy.length - done);
      copy.set(part, done);
      done += part.length;
    }
    return copy;
  }

  /**
   * Keep those of some bytes that are not yet held.
   * @param {number} start
   * @param {Uint8Array} bytes
   */
  add(start, bytes) {
    for (let gap; (gap = this.firstGap(start, start + bytes.length));) {
      const piece = { start: gap.start, bytes: bytes.slice(gap.start - start, gap.end - start) };
      this.#pieces.splice(this.#firstAfter(gap.start), 0, piece);
      this.#size += piece.bytes.length;
    }
  }

  /**
   * Keep within the limit on memory, by forgetting what lies farthest from a place.
   * @param {number} place
   */
  trimAround(place) {
    const pieces = this.#pieces;
    while (this.#size > MOST_BYTES) {
      const isBehind = place - pieces[0].start > pieces[pieces.length - 1].start - place;
      this.#size -= pieces.splice(isBehind ? 0 : -1, 1)[0].bytes.length;
    }
  }

  /**
   * The index of the first piece that ends after a place.
   * @param {number} place
   */
  #firstAfter(place) {
    let [low, high] = [0, this.#pieces.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (endOf(this.#pieces[middle]) > place) high = middle;
      else low = middle + 1;
    }
    return low;
  }
}

/** @param {Piece} piece */
function endOf(piece) {
  return piece.start + piece.bytes.length;
}
