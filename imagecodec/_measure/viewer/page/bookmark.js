// Keeps the view in the page's address, as in #rate=64000&frame=9, so that a reload or a copied
// link shows the same. Only what differs from a fresh page is written.

import { oneAtATime } from "./api.js";
import { sleep } from "./connection.js";
import { GAINS, isVideo, state, stream, update, watch } from "./state.js";

const PAUSE = 350; // milliseconds between changes of the address; browsers limit how often it may

// Each of these makes a reader, which turns text into a value, or into undefined if it is unfit.
const oneOf = (choices) => (text) => choices.find((choice) => String(choice) === text);
const between = (least, most) => (text) =>
  text !== "" && least <= Number(text) && Number(text) <= most ? Number(text) : undefined;
const wholeUpTo = (most) => (text) => (/^\d+$/.test(text) ? between(0, most)(text) : undefined);

const isOn = oneOf([true]);
const anyRate = between(Number.MIN_VALUE, Number.MAX_VALUE);
const anyWhole = wholeUpTo(Number.MAX_SAFE_INTEGER);

/** For each name in the address: its reader, and its field of the state if that differs. */
const FIELDS = Object.entries({
  rate: [anyRate, "wantedRate"],
  other: [anyRate, "wantedOther"],
  divisor: [oneOf(stream.divisors)],
  scale: [oneOf(stream.scales)],
  frame: [wholeUpTo(stream.frames - 1)],
  zoom: [between(1 / 64, 64)],
  x: [between(0, stream.width), "centreX"],
  y: [between(0, stream.height), "centreY"],
  view: [oneOf(["wipe", "error"])],
  against: [oneOf(["rate"])],
  gain: [oneOf(GAINS)],
  wipe: [between(0, 1)],
  atoms: [isOn],
  chroma: [isOn],
  ...(isVideo && { blocks: [isOn], vectors: [isOn] }),
  built: [anyWhole],
  atom: [anyWhole, "selected"],
  gop: [oneOf(stream.gops.map((gop) => gop.first)), "selectedIn"],
}).map(([name, [read, field = name]]) => ({ name, read, field, fresh: state[field] }));

function restore() {
  const given = new URLSearchParams(location.hash.slice(1));
  for (const { name, read, field, fresh } of FIELDS) {
    update({ [field]: read(given.get(name) ?? "") ?? fresh });
  }
  update({
    frame: state.frame - (state.frame % state.divisor),
    restoring: (state.wantedRate ?? state.wantedOther) !== null,
  });
}

const record = oneAtATime(async () => {
  const changed = FIELDS.filter(({ field, fresh }) => state[field] !== fresh);
  const view = String(new URLSearchParams(changed.map(({ name, field }) => [name, state[field]])));
  history.replaceState(null, "", view ? `#${view}` : location.pathname);
  await sleep(PAUSE);
});

restore();
watch(FIELDS.map(({ field }) => field).join(" "), record);
window.onhashchange = () => location.reload(); // the user has typed or pasted another view
