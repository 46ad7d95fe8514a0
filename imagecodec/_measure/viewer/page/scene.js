// Fetches all that the chosen frame needs, and publishes it at once as `state.scene`.
// While the server works, further choices only replace each other, so a slider never queues up.

import { ask, askForPicture, oneAtATime } from "./api.js";
import { gopOf, state, update, watch } from "./state.js";

const NO_ERROR = 128;

function picturesOf({ rate, divisor, frame, scale, built, view, against, other }) {
  const cut = askForPicture("picture", { rate, divisor, frame, scale, built });
  if (view === "cut") return Promise.all([cut, null]);
  if (against === "source") return Promise.all([cut, askForPicture("source", { frame, scale })]);
  const second = askForPicture("picture", { rate: other, divisor, frame, scale, built: null });
  return Promise.all([cut, second]);
}

function errorOf(picture, reference, gain) {
  const error = new ImageData(picture.width, picture.height);
  const [out, ours, theirs] = [error.data, picture.data, reference.data];
  for (let i = 0; i < out.length; i++) {
    out[i] = i % 4 === 3 ? 255 : NO_ERROR + gain * (ours[i] - theirs[i]);
  }
  return error;
}

export function fetchParts(choices) {
  const { rate, divisor, frame, built } = choices;
  const at = { rate, divisor, frame };
  return Promise.all([
    picturesOf(choices),
    ask("frame", { ...at, built }),
    choices.atoms ? ask("atoms", { ...at, built }) : null,
    choices.blocks || choices.vectors ? ask("motion", at) : null,
  ]);
}

async function load(choices) {
  const { frame, view, gain } = choices;
  if (!gopOf(frame)) throw new Error(`Frame ${frame} is lost: the stream is damaged here.`);
  const [[picture, reference], facts, atoms, motion] = await fetchParts(choices);
  const shown = view === "error" ? errorOf(picture, reference, gain) : picture;
  return { picture, shown, left: view === "wipe" ? reference : null, facts, atoms, motion };
}

let arrival = Promise.resolve();
let changes = 0;

/** Resolves when the scene that is being fetched, if any, is on show. */
export const arrived = () => arrival;

const follow = oneAtATime(async () => {
  const choices = { ...state, scene: null };
  const change = changes;
  arrival = load(choices)
    .catch((error) => ({ error: error.message }))
    .then((loaded) => update({ scene: { ...loaded, choices }, loading: change !== changes }));
  await arrival;
});

const CHOICES = "rate divisor scale frame view against other gain atoms blocks vectors built";

watch(`${CHOICES} restoring`, () => {
  if (state.restoring) return;
  changes += 1;
  update({ loading: true });
  follow();
});
