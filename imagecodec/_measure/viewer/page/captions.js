// The words around the picture. They describe the scene on show, never one that is on its way.

import { familyColour, PARENT_COLOURS, shownAtoms } from "./overlays.js";
import { isVideo, state, stream, watch } from "./state.js";
import { $, count, decibels, element, rateText } from "./words.js";

function say(id, text) {
  $(id).textContent = text ?? "";
  $(id).hidden = !text;
}

function label() {
  const { choices, picture, error } = state.scene ?? {};
  say("message", error);
  if (!picture) return ["left-label", "right-label"].forEach((id) => say(id, null));
  const reference = choices.against === "source" ? "source" : rateText(choices.other);
  const errorLabel = `error against ${reference}, ×${choices.gain}; grey is none`;
  say("left-label", { cut: null, wipe: reference, error: errorLabel }[choices.view]);
  const parts = [rateText(choices.rate)];
  if (choices.scale !== 1) parts.push(`${picture.width}×${picture.height}`);
  if (choices.built !== null) parts.push(`${count(builtCount())} atoms`);
  else if (state.framePsnr !== null) parts.push(decibels(state.framePsnr));
  say("right-label", parts.join(", "));
}

const builtCount = () => Math.min(state.scene.choices.built, state.scene.facts.atoms);

function* legend({ choices, facts, atoms, motion }) {
  if (facts.atoms !== null) {
    const own = facts.own < facts.atoms ? `, of which ${count(facts.own)} peak in it` : "";
    yield [`${count(facts.atoms)} atoms make this ${isVideo ? "frame" : "picture"}${own}.`];
  }
  if (atoms) {
    yield [`${count(shownAtoms().length)} drawn:`];
    for (const family of facts.families) yield [family, familyColour(family)];
  }
  if (!choices.blocks && !choices.vectors) return;
  if (!motion) return yield ["No motion: this frame is the root of its GOP."];
  yield [`${count(motion.sides.length)} blocks`];
  if (!choices.vectors) return;
  for (const [side, parent] of motion.parents.entries()) {
    yield [`→ frame ${parent}`, PARENT_COLOURS[side]];
  }
}

const notices = new Set();

export function notify(notice) {
  if (notices.has(notice)) return;
  notices.add(notice);
  $("notices").append(element("li", notice));
  $("notices").hidden = false;
}

document.title = `${stream.name} – MTP viewer`;
$("name").textContent = stream.name;
$("description").textContent = stream.description;
stream.notices.forEach(notify);

watch("loading", () => $("stage").setAttribute("aria-busy", state.loading));
watch("scene framePsnr", label);
watch("scene chroma", () => {
  const { scene } = state;
  const entries = scene?.facts ? [...legend(scene)] : [];
  $("legend").replaceChildren(...entries.map((entry) => element("span", ...entry)));
  scene?.facts?.notices.forEach(notify);
});
