// A bar for each GOP: the rate at which it was fetched, inside the rate that it has in the file.

/** @typedef {{start: number, end: number, size: number, bytes: number}} Fetched */

/** A longer clip is shown so many seconds at a time, around the playhead. */
const WIDEST = 60;
/** The margins for the axes' labels, in pixels. */
const [LEFT, BOTTOM, TOP] = [46, 20, 22];

export class Chart {
  /** The bits a second of the simulated line, if there is one. */
  line = /** @type {number | null} */ (null);
  totals = { fetched: 0, size: 0 };
  /** @type {Map<number, Fetched>} By their starts. */
  #gops = new Map();

  /** @param {HTMLCanvasElement} canvas */
  constructor(canvas) {
    this.canvas = canvas;
  }

  /** @param {Fetched} gop */
  add(gop) {
    const before = this.#gops.get(gop.start);
    this.totals.fetched += gop.bytes - (before?.bytes ?? 0);
    this.totals.size += before ? 0 : gop.size;
    this.#gops.set(gop.start, gop);
  }

  clear() {
    [this.#gops, this.totals] = [new Map(), { fetched: 0, size: 0 }];
  }

  /**
   * @param {number} time
   * @param {number} duration
   */
  draw(time, duration) {
    const { canvas } = this;
    const [width, height, style] = [
      canvas.clientWidth,
      canvas.clientHeight,
      getComputedStyle(canvas),
    ];
    [canvas.width, canvas.height] = [width * devicePixelRatio, height * devicePixelRatio];
    const pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
    const use = (/** @type {string} */ name) => (pen.fillStyle = style.getPropertyValue(name));
    pen.scale(devicePixelRatio, devicePixelRatio);
    pen.font = `12px ${style.fontFamily}`;

    const span = Math.min(duration, WIDEST);
    const first = Math.min(Math.max(time - span / 2, 0), duration - span);
    const gops = [...this.#gops.values()].filter(
      (gop) => gop.end > first && gop.start < first + span,
    );
    if (!gops.length) return;
    const rateOf = (/** @type {Fetched} */ gop, bytes = gop.size) =>
      (8 * bytes) / (gop.end - gop.start);
    const top = Math.max(...gops.map((gop) => rateOf(gop)));
    const x = (/** @type {number} */ t) => LEFT + ((width - LEFT) * Math.max(t - first, 0)) / span;
    const y = (/** @type {number} */ rate) => TOP + (height - BOTTOM - TOP) * (1 - rate / top);

    for (const gop of gops) {
      const [left, wide] = [x(gop.start), Math.max(x(gop.end) - x(gop.start) - 1, 1)];
      use("--rule");
      pen.fillRect(left, y(0), wide, y(rateOf(gop)) - y(0));
      use("--fetched");
      pen.fillRect(left, y(0), wide, y(rateOf(gop, gop.bytes)) - y(0));
    }
    use("--line");
    if (this.line) pen.fillRect(LEFT, y(this.line) - 1, width, 2);
    use("--ink");
    pen.fillRect(Math.min(x(time), width - 2), TOP, 2, y(0) - TOP);
    use("--quiet");
    for (const t of ticks(first, first + span)) pen.fillText(`${t} s`, x(t), height - 4);
    pen.textAlign = "right";
    pen.fillText("kbit/s", LEFT - 6, 11);
    for (const rate of ticks(0, top / 1000)) pen.fillText(`${rate}`, LEFT - 6, y(1000 * rate) + 4);
  }
}

/**
 * About five round numbers, from `low` up to under `high`.
 * @param {number} low
 * @param {number} high
 */
function ticks(low, high) {
  const decade = 10 ** Math.floor(Math.log10((high - low) / 5));
  const step = decade * ([1, 2, 5].find((factor) => 5 * factor * decade >= high - low) ?? 10);
  const values = [];
  for (let n = Math.ceil(low / step); n * step < high; n++) values.push(+(n * step).toPrecision(6));
  return values;
}
