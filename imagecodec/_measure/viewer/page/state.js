// The stream, what the user has chosen, and what has arrived. Modules meet only through these.

import { ask } from "./api.js";

export const stream = await ask("stream");
export const isVideo = stream.fps !== null;

export const state = {
  // The cut. A rate of null drops nothing.
  rate: null,
  // The rates as the user set them. A lower frame rate may not reach them, but keeps them here.
  wantedRate: null,
  wantedOther: null,
  divisor: 1,
  scale: 1,
  frame: stream.gops[0]?.first ?? 0,
  playing: false,
  // The part of the picture on show. The centre is a place, as stage.js defines it.
  zoom: null, // screen pixels to each decoded pixel; null fits the window
  centreX: stream.width / 2,
  centreY: stream.height / 2,
  // The comparison.
  view: "cut",
  against: stream.has_source ? "source" : "rate",
  other: null,
  gain: 4,
  wipe: 0.5,
  // The overlays.
  atoms: false,
  chroma: false,
  blocks: false,
  vectors: false,
  built: null, // how many atoms the frame is built from, if not all
  growing: false,
  selected: null, // an atom's id
  selectedIn: null, // the first frame of the GOP in which that id means something
  // What the server has sent. It lags behind the choices above.
  rates: null, // the slider's floor and top
  restoring: false, // whether rates from the page's address still wait for those ends
  loading: true,
  scene: null,
  portrait: null, // of the selected atom
  framePsnr: null,
};

export const GAINS = [1, 2, 4, 8, 16];

const watchers = [];

/** Calls `react` now, and whenever one of the named fields changes. */
export function watch(names, react) {
  watchers.push({ names: names.split(" "), react });
  react();
}

export function update(changes) {
  const changed = Object.keys(changes).filter((name) => state[name] !== changes[name]);
  Object.assign(state, changes);
  for (const { names, react } of watchers) {
    if (names.some((name) => changed.includes(name))) react();
  }
}

export const gopOf = (frame) => stream.gops.find((gop) => gop.first <= frame && frame < gop.end);

/** Selects an atom of the scene on show, or with null none. */
export function select(id) {
  const gop = id === null ? null : gopOf(state.scene.choices.frame);
  update({ selected: id, selectedIn: gop?.first ?? null });
}

/** The first frame of a GOP that the frame rate keeps; it may lie beyond the GOP's end. */
export const firstKept = (gop, divisor) => Math.ceil(gop.first / divisor) * divisor;

export const comparesRates = ({ view, against }) => view !== "cut" && against === "rate";
