// Building a frame up from its atoms, the strongest first.

import { oneAtATime } from "./api.js";
import { sleep } from "./connection.js";
import { arrived } from "./scene.js";
import { select, state, update, watch } from "./state.js";
import { $, clamp, count } from "./words.js";

const NOTCHES = 1000;
const GROWTH = 1.08; // growing adds single atoms at first, and then this share more each time
const PAUSE = 150; // milliseconds

const total = () => state.scene?.facts?.atoms ?? 0;
const built = () => Math.min(state.built ?? 0, total());

export function toggleBuilding() {
  if ($("building").disabled) return;
  update({ built: state.built === null ? 0 : null, growing: false, playing: false });
  select(null);
}

export function addAtoms(number) {
  if (state.built === null) toggleBuilding();
  else update({ built: clamp(built() + number, 0, total()), growing: false });
}

const grow = oneAtATime(async () => {
  while (state.growing) {
    const next = Math.min(Math.ceil(GROWTH * built()) || 1, total());
    update({ built: next, growing: next < total() });
    await Promise.all([arrived(), sleep(PAUSE)]);
  }
});

let moved = false;

$("building").onchange = toggleBuilding;
$("fewer").onclick = () => addAtoms(-1);
$("more").onclick = () => addAtoms(1);
$("grow").onclick = () => {
  update({ growing: !state.growing, playing: false, built: built() < total() ? built() : 0 });
};
$("built").oninput = () => {
  moved = true; // showing the rounded count would undo a step of one notch
  update({ built: Math.round((total() + 1) ** ($("built").value / NOTCHES)) - 1, growing: false });
};
$("built").onblur = () => (moved = false);

watch("growing", () => {
  $("grow").setAttribute("aria-pressed", state.growing);
  grow();
});
watch("built scene", () => {
  $("building").checked = state.built !== null;
  $("build-row").hidden = state.built === null;
  $("built-count").value = `${count(built())} of ${count(total())}`;
  if (!moved) $("built").value = (NOTCHES * Math.log(built() + 1)) / Math.log(total() + 1) || 0;
});

// Adding or removing atoms selects the last one. Another rate or frame keeps the selection.
let builtBefore = state.built;
watch("scene", () => {
  if (!state.scene?.facts) return;
  const { choices, facts } = state.scene;
  const hasChanged = choices.built !== builtBefore;
  builtBefore = choices.built;
  if (hasChanged && state.built !== null) select(facts.newest ?? null);
});
