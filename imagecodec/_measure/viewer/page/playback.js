// Moving through time. Playing shows every frame, and slows down if decoding cannot keep up.

import { oneAtATime } from "./api.js";
import { sleep } from "./connection.js";
import { arrived, fetchParts } from "./scene.js";
import { firstKept, gopOf, isVideo, state, stream, update, watch } from "./state.js";
import { $, clamp } from "./words.js";

const FRAMES_AHEAD = 2;
const GOP_COLOURS = ["#4a5362", "#7b8698"];
const [DAMAGED_COLOUR, LOST_COLOUR] = ["#e69f00", "#ff4d6d"];

export function seek(frame) {
  const inside = clamp(Math.round(frame), 0, stream.frames - 1);
  update({ frame: inside - (inside % state.divisor) });
}

export function step(frames) {
  update({ playing: false });
  seek(state.frame + frames * state.divisor);
}

/** The first frame of each GOP that has one at this frame rate. */
const starts = () =>
  stream.gops
    .filter((gop) => firstKept(gop, state.divisor) < gop.end)
    .map((gop) => firstKept(gop, state.divisor));

export function stepGop(direction) {
  const { frame } = state;
  const start =
    direction > 0 ? starts().find((s) => s > frame) : starts().findLast((s) => s < frame);
  seek(start ?? frame);
}

export const togglePlaying = () => update({ playing: isVideo && !state.playing, growing: false });

const nextStart = (frame) => starts().find((start) => start > frame) ?? starts()[0] ?? 0;

/** Lost frames are passed over, and the end leads to the beginning. */
const following = (frame) =>
  gopOf(frame + state.divisor) ? frame + state.divisor : nextStart(frame);

const fetchEarly = (frame) => fetchParts({ ...state, frame }).catch(() => {});

/** Asking for one frame of the next GOP has the server decode it while this one plays. */
const prepareNextGop = oneAtATime(() => fetchEarly(nextStart(state.frame)));

const play = oneAtATime(async () => {
  let due = performance.now();
  while (state.playing) {
    let frame = state.frame;
    for (let ahead = 0; ahead < FRAMES_AHEAD; ahead++) fetchEarly((frame = following(frame)));
    prepareNextGop();
    due = Math.max(due + (1000 * state.divisor) / stream.fps, performance.now());
    await sleep(due - performance.now());
    await arrived();
    if (state.playing) update({ frame: following(state.frame) });
  }
});

function drawGops() {
  const context = $("gops").getContext("2d");
  const fill = (colour, first, end) => {
    context.fillStyle = colour;
    const width = $("gops").width / stream.frames;
    context.fillRect(first * width, 0, (end - first) * width, 1);
  };
  fill(LOST_COLOUR, 0, stream.frames);
  stream.gops.forEach(({ first, end, whole }, number) => {
    fill(whole ? GOP_COLOURS[number % 2] : DAMAGED_COLOUR, first, end);
  });
}

drawGops();
$("seek").max = stream.frames - 1;
$("seek").oninput = () => seek($("seek").value);
$("back").onclick = () => step(-1);
$("forward").onclick = () => step(1);
$("play").onclick = togglePlaying;

watch("playing", () => {
  $("play").setAttribute("aria-pressed", state.playing);
  play();
});
watch("frame divisor", () => {
  $("seek").step = state.divisor;
  $("seek").value = state.frame;
  $("frame-number").value = `frame ${state.frame}`;
});
