// The keyboard. The table is also the page's list of keys.

import { addAtoms, toggleBuilding } from "./building.js";
import { stepRate } from "./cutting.js";
import { seek, step, stepGop, togglePlaying } from "./playback.js";
import { pan, setZoom, stepZoom } from "./stage.js";
import { isVideo, select, state, update } from "./state.js";
import { $, clamp, fillList } from "./words.js";

const WIPE_STEP = 0.02;

const toggle = (name) => () => document.querySelector(`[name=${name}]`).click();
const toggleView = (view) => () => update({ view: state.view === view ? "cut" : view });
const moveWipe = (by) => () => update({ wipe: clamp(state.wipe + by, 0, 1) });

const PANS = {
  "Shift ArrowLeft": () => pan(-1, 0),
  "Shift ArrowRight": () => pan(1, 0),
  "Shift ArrowUp": () => pan(0, -1),
  "Shift ArrowDown": () => pan(0, 1),
};

/** A still has no use for these, and leaves them to the browser, which scrolls with most. */
const VIDEO_KEYS = [
  ["Space", "play or pause", { " ": togglePlaying }],
  ["← →", "step a frame", { ArrowLeft: () => step(-1), ArrowRight: () => step(1) }],
  ["PgUp PgDn", "step a GOP", { PageUp: () => stepGop(-1), PageDown: () => stepGop(1) }],
  ["Home End", "first or last frame", { Home: () => seek(0), End: () => seek(Infinity) }],
  ["B V", "blocks, vectors", { b: toggle("blocks"), v: toggle("vectors") }],
];
const KEYS = [
  ...(isVideo ? VIDEO_KEYS : []),
  ["↓ ↑", "lower or raise the rate", { ArrowDown: () => stepRate(-1), ArrowUp: () => stepRate(1) }],
  ["− +", "zoom", { "-": () => stepZoom(-1), "+": () => stepZoom(1), "=": () => stepZoom(1) }],
  ["0 1", "fit, or pixel for pixel", { 0: () => setZoom(null), 1: () => setZoom(1) }],
  ["Shift ← → ↓ ↑", "pan", PANS],
  ["W E", "wipe, error", { w: toggleView("wipe"), e: toggleView("error") }],
  [", .", "move the wipe", { ",": moveWipe(-WIPE_STEP), ".": moveWipe(WIPE_STEP) }],
  ["A C", "atoms, chroma atoms", { a: toggle("atoms"), c: toggle("chroma") }],
  ["U", "build up", { u: toggleBuilding }],
  ["[ ]", "an atom fewer or more", { "[": () => addAtoms(-1), "]": () => addAtoms(1) }],
  ["Esc", "select no atom", { Escape: () => select(null) }],
  ["S", "save the cut", { s: () => $("save").click() }],
];
const ACTIONS = new Map(KEYS.flatMap(([, , actions]) => Object.entries(actions)));

/** Whether the control that has the focus has its own use for a key. */
function isTaken({ target, key }) {
  if (target.matches("select, [type=text]")) return true;
  if (target.matches("[type=range], [type=radio]")) return /^(Arrow|Page|Home|End)/.test(key);
  return key === " " && target.matches("button, input, summary");
}

let byPointer = false;

document.onkeydown = (event) => {
  byPointer = false;
  const isShortcut = event.metaKey || event.ctrlKey !== event.altKey; // AltGr is both
  const shifted = event.shiftKey ? ACTIONS.get(`Shift ${event.key}`) : undefined;
  const action = shifted ?? ACTIONS.get(event.key) ?? ACTIONS.get(event.key.toLowerCase());
  if (!action || isShortcut || isTaken(event)) return;
  event.preventDefault();
  action();
};

// A control that was worked by the pointer hands the keys back to the page.
document.onpointerdown = () => (byPointer = true);
document.onchange = ({ target }) => byPointer && target.blur();
document.onclick = ({ target }) => {
  if (byPointer && !target.matches("select, [type=text]")) target.blur();
};

fillList($("keys"), KEYS);
