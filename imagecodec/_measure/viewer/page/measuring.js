// Measures cuts against the source, a GOP at a time, whenever the picture is not waiting.
// A long stream is measured in stretches, and only the stretch that is on show.

import { ask, oneAtATime } from "./api.js";
import { sleep } from "./connection.js";
import { comparesRates, firstKept, gopOf, state, stream, watch } from "./state.js";
import { rounded } from "./words.js";

const STRETCH_PIXELS = 26_000_000; // 256 frames of CIF
const RUNGS = [8, 0, 4, 2, 6, 1, 3, 5, 7]; // of the curve, from floor to top; coarse ones first
const MOST_CUTS = 200;
const REST = 300; // milliseconds without a change, before other work than the frame's own
const REFUSED = { frames: [] }; // stands for a GOP that the server is unable to measure

/** Runs of GOPs. Together they cover all frames, the lost ones too. */
function divide() {
  const stretches = [{ first: 0, gops: [] }];
  for (const gop of stream.gops) {
    const last = stretches.at(-1);
    const pixels = (gop.end - last.first) * stream.width * stream.height;
    if (pixels <= STRETCH_PIXELS || !last.gops.length) last.gops.push(gop);
    else stretches.push({ first: gop.first, gops: [gop] });
  }
  return stretches.map((each, i) => ({ ...each, end: stretches[i + 1]?.first ?? stream.frames }));
}

const stretches = divide();
export const stretch = () => stretches.find(({ end }) => state.frame < end);
const keptGops = () => stretch().gops.filter((gop) => firstKept(gop, state.divisor) < gop.end);

/** For each cut that was looked at in a stretch: its rate, and the server's answer by GOP. */
const cuts = new Map();
const keyOf = (rate) => `${stretch().first} ${state.divisor} ${rate}`;

const psnrOf = (error) => 10 * Math.log10(stream.peak ** 2 / error);

/** What is known so far of a cut. Its real `rate` and `psnr` are null until all of it is. */
export function measured(asked) {
  const answers = [...(cuts.get(keyOf(asked))?.answers.values() ?? [])];
  const frames = answers.flatMap((answer) => answer.frames);
  const byFrame = new Map(frames.map(({ frame, error }) => [frame, psnrOf(error)]));
  const known = { asked, byFrame, rate: null, psnr: null };
  const isComplete = answers.length >= keptGops().length && !answers.includes(REFUSED);
  if (!isComplete || !frames.length) return known;
  const share = (stretch().end - stretch().first) / stream.frames;
  const bytes = answers.reduce((sum, answer) => sum + answer.bytes, 0);
  const error = frames.reduce((sum, frame) => sum + frame.error, 0) / frames.length;
  return { ...known, rate: (bytes * stream.rate_per_byte) / share, psnr: psnrOf(error) };
}

/** Every cut of this stretch and frame rate that is fully measured, by rising rate. */
export const curve = () =>
  [...cuts]
    .filter(([key, { rate }]) => key === keyOf(rate))
    .map(([, { rate }]) => measured(rate))
    .filter(({ psnr }) => psnr !== null)
    .sort((a, b) => a.rate - b.rate);

function ladder() {
  if (!state.rates) return [];
  const { floor, top } = state.rates;
  const rates = RUNGS.map((rung) => floor * (top / floor) ** (rung / Math.max(...RUNGS)));
  return rates.map((rate) => (rate > 0.99 * top ? null : rounded(rate)));
}

/** The [rate, GOP] to measure next. The GOP on show is decoded already, so it costs little. */
function nextJob(rested) {
  const shown = comparesRates(state) ? [state.rate, state.other] : [state.rate];
  const here = gopOf(state.frame);
  const jobs = here ? shown.map((rate) => [rate, here]) : [];
  if (rested) {
    for (const rate of [...shown, ...ladder()]) jobs.push(...keptGops().map((gop) => [rate, gop]));
  }
  return jobs.find(([rate, gop]) => !cuts.get(keyOf(rate))?.answers.has(gop));
}

/** Calls `onNews` after each measurement, and `onFailure` with the reason for one that fails. */
export function startMeasuring(onNews, onFailure) {
  let changed = 0;
  const work = oneAtATime(async () => {
    while (!state.loading) {
      const rested = !state.playing && performance.now() - changed > REST;
      const job = nextJob(rested);
      if (!job && (rested || state.playing)) return;
      if (!job) await sleep(REST / 3);
      else await measure(...job);
    }
  });

  async function measure(rate, gop) {
    const key = keyOf(rate);
    const cut = cuts.get(key) ?? { rate, answers: new Map() };
    const at = { rate, divisor: state.divisor, frame: firstKept(gop, state.divisor) };
    const answer = await ask("errors", at).catch((error) => {
      onFailure(error.message);
      return REFUSED;
    });
    cut.answers.set(gop, answer);
    cuts.set(key, cut);
    if (cuts.size > MOST_CUTS) cuts.delete(cuts.keys().next().value);
    onNews();
  }

  watch("loading rates playing", () => {
    changed = performance.now();
    work();
  });
}
