// A script cannot make a browser's own TimeRanges, so this has the same three members.

export class Ranges {
  /** @type {{start: number, end: number}[]} */
  #ranges = [];

  /** @param {{start: number, end: number}[]} spans In any order. Those that touch are merged. */
  constructor(spans) {
    for (const { start, end } of spans.toSorted((a, b) => a.start - b.start)) {
      const last = this.#ranges.at(-1);
      if (last && start <= last.end) last.end = Math.max(last.end, end);
      else this.#ranges.push({ start, end });
    }
  }

  get length() {
    return this.#ranges.length;
  }

  /** @param {number} index */
  start(index) {
    return this.#at(index).start;
  }

  /** @param {number} index */
  end(index) {
    return this.#at(index).end;
  }

  /** @param {number} index */
  #at(index) {
    if (index in this.#ranges) return this.#ranges[index];
    throw new DOMException(`There is no range ${index}.`, "IndexSizeError");
  }
}
