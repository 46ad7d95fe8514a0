// A small line chart in SVG.

import { rounded } from "./words.js";

const WIDTH = 330;
const MARGIN = { left: 28, right: 12, top: 18, bottom: 16 };
const MOST_TICKS = 6;

/** The ticks of the finest step that gives no more than `most` of them. */
function linearTicks(low, high, most, leastStep) {
  const decade = 10 ** Math.floor(Math.log10((high - low) / most));
  const steps = [1, 2, 5, 10].map((factor) => factor * decade);
  const step = Math.max(
    leastStep,
    steps.find((each) => (high - low) / each <= most),
  );
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, i) => (first + i) * step);
}

function logTicks(low, high) {
  const [first, last] = [low, high].map((end) => Math.floor(Math.log10(end)));
  const decades = Array.from({ length: last - first + 1 }, (_, i) => 10 ** (first + i));
  const within = (factors) =>
    decades.flatMap((d) => factors.map((f) => f * d)).filter((t) => low <= t && t <= high);
  const ticks =
    [
      [1, 2, 5],
      [1, 3],
    ]
      .map(within)
      .find((t) => t.length <= MOST_TICKS) ?? within([1]);
  return ticks.length >= 2 ? ticks : linearTicks(low, high, MOST_TICKS - 2, 0);
}

/** An axis over `values`, from one coordinate of the SVG to another. */
function axis({ values, log = false, whole = false, slack = 0 }, from, to, most) {
  const [warp, unwarp] = log ? [Math.log, Math.exp] : [(v) => v, (v) => v];
  const finite = values.map(warp).filter(Number.isFinite);
  let [low, high] = [Math.min(...finite) - slack, Math.max(...finite) + slack];
  if (!finite.length) return { at: () => from, value: () => NaN, ticks: [] };
  if (low === high) [low, high] = [low - 1, high + 1];
  return {
    at: (value) => from + ((warp(value) - low) / (high - low)) * (to - from),
    value: (at) => unwarp(low + ((at - from) / (to - from)) * (high - low)),
    ticks: log ? logTicks(unwarp(low), unwarp(high)) : linearTicks(low, high, most, Number(whole)),
  };
}

export class Chart {
  /** Clears `svg` and draws the axes. Pressing or dragging on it gives `pick` a value of x. */
  constructor(svg, height, x, y, pick) {
    this.svg = svg;
    this.bottom = height - MARGIN.bottom;
    this.x = axis(x, MARGIN.left, WIDTH - MARGIN.right, MOST_TICKS);
    this.y = axis(y, this.bottom, MARGIN.top, Math.round(height / 30));
    svg.setAttribute("viewBox", `0 0 ${WIDTH} ${height}`);
    svg.replaceChildren();
    for (const tick of this.y.ticks) {
      const at = this.y.at(tick);
      this.add("line", {
        x1: MARGIN.left,
        x2: WIDTH - MARGIN.right,
        y1: at,
        y2: at,
        class: "grid",
      });
      this.write(rounded(tick, 6), MARGIN.left - 4, at + 3, "end");
    }
    for (const tick of this.x.ticks) {
      this.upright(tick, "grid");
      this.write(rounded(tick, 8), this.x.at(tick), height - 3, "middle");
    }
    this.write(`${y.name} against ${x.name}`, 0, 8, "start");
    svg.onpointerdown = svg.onpointermove = (event) => {
      if (event.type === "pointerdown") svg.setPointerCapture(event.pointerId);
      if (!svg.hasPointerCapture(event.pointerId)) return;
      const box = svg.getBoundingClientRect();
      pick(this.x.value(((event.clientX - box.left) * WIDTH) / box.width));
    };
  }

  add(tag, attributes) {
    const made = document.createElementNS(this.svg.namespaceURI, tag);
    for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
    return this.svg.appendChild(made);
  }

  write(text, x, y, anchor) {
    this.add("text", { x, y, "text-anchor": anchor }).textContent = text;
  }

  upright(x, kind) {
    const at = this.x.at(x);
    this.add("line", { x1: at, x2: at, y1: MARGIN.top, y2: this.bottom, class: kind });
  }

  /** Points are [x, y]. One whose y is not finite leaves a gap. */
  line(points, kind) {
    const steps = points.map(([x, y], i) => {
      if (!Number.isFinite(y)) return "";
      const at = `${this.x.at(x)} ${this.y.at(y)}`;
      return Number.isFinite(points[i - 1]?.[1]) ? `L${at}` : `M${at}h0`;
    });
    this.add("path", { d: steps.join(""), class: kind });
  }

  dot([x, y], r, kind) {
    if (Number.isFinite(y))
      this.add("circle", { cx: this.x.at(x), cy: this.y.at(y), r, class: kind });
  }
}
