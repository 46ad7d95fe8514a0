// The two charts of PSNR: against rate, and by frame.

import { notify } from "./captions.js";
import { Chart } from "./chart.js";
import { setRate } from "./cutting.js";
import { curve, measured, startMeasuring, stretch } from "./measuring.js";
import { seek } from "./playback.js";
import { comparesRates, isVideo, state, stream, update, watch } from "./state.js";
import { $, clamp, decibels, RATE_UNIT } from "./words.js";

const PSNR = isVideo ? "PSNR-Y (dB)" : "PSNR (dB)";

/** The cuts on show, each with its class in the style sheet. The one on top comes last. */
const shownCuts = () => [
  ...(comparesRates(state) ? [[measured(state.other), "other"]] : []),
  [measured(state.rate), "cut"],
];

const askedOf = (cut) => cut.asked ?? state.rates.top;
const pointOf = ({ rate, psnr }) => [rate / RATE_UNIT.size, psnr];

/** Goes along the curve to where `from` of a cut has `value`, and gives `to` of a cut there. */
function along(cuts, from, value, to) {
  const next = cuts.findIndex((cut) => from(cut) >= value);
  if (next <= 0) return to(cuts.at(next));
  const [a, b] = [cuts[next - 1], cuts[next]];
  return to(a) + ((to(b) - to(a)) * Math.log(value / from(a))) / Math.log(from(b) / from(a));
}

function drawCurve() {
  const cuts = state.rates ? curve() : [];
  const points = cuts.map(pointOf);
  const { first, end } = stretch();
  const where = end - first < stream.frames ? `, frames ${first}–${end - 1}` : "";
  const chart = new Chart(
    $("curve"),
    140,
    { name: `${RATE_UNIT.name}${where}`, values: points.map(([x]) => x), log: true },
    { name: PSNR, values: points.map(([, y]) => y), slack: 0.8 },
    (x) => cuts.length && setRate(along(cuts, (cut) => cut.rate, x * RATE_UNIT.size, askedOf)),
  );
  chart.line(points, "plain");
  for (const point of points) chart.dot(point, 1.8, "plain");
  for (const [cut, kind] of shownCuts()) {
    if (cut.psnr !== null) chart.dot(pointOf(cut), 5, kind);
    else if (cuts.length) {
      // Until a cut is measured, a hollow point stands where the curve expects it.
      const guess = [0, 1].map((i) => along(cuts, askedOf, askedOf(cut), (c) => pointOf(c)[i]));
      chart.dot(guess, 4.5, `${kind} unmeasured`);
    }
  }
  const { psnr } = measured(state.rate);
  $("psnr").textContent = psnr === null ? "…" : decibels(psnr);
}

function drawByFrame() {
  const { first, end } = stretch();
  const frames = Array.from({ length: end - first }, (_, i) => first + i);
  const kept = frames.filter((frame) => frame % state.divisor === 0);
  const lines = shownCuts().map(([cut, kind]) => [kept.map((f) => [f, cut.byFrame.get(f)]), kind]);
  // The axis covers every cut, so that it keeps still while the line rises and falls.
  const everyCut = [...curve(), ...shownCuts().map(([cut]) => cut)];
  const chart = new Chart(
    $("by-frame"),
    120,
    { name: "frame", values: [first, end - 1], whole: true },
    { name: PSNR, values: everyCut.flatMap((cut) => [...cut.byFrame.values()]), slack: 0.5 },
    (frame) => seek(clamp(frame, first, end - 1)),
  );
  chart.upright(state.frame, "cursor");
  for (const line of lines) chart.line(...line);
  const psnr = measured(state.rate).byFrame.get(state.frame);
  $("frame-psnr").textContent = psnr === undefined ? "…" : decibels(psnr);
}

/** The caption of the picture gets a PSNR only if it is that picture's. */
function caption() {
  const { rate, frame, scale, divisor } = state.scene?.choices ?? {};
  const applies = scale === 1 && divisor === state.divisor;
  update({ framePsnr: (applies ? measured(rate).byFrame.get(frame) : null) ?? null });
}

function draw() {
  drawCurve();
  if (isVideo) drawByFrame();
  caption();
}

if (stream.has_source) {
  watch("rate other rates frame view against", draw);
  watch("scene", caption);
  startMeasuring(draw, notify);
}
