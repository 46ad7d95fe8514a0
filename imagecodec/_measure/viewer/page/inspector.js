// The selected atom: its shape, its numbers, and its life through the GOP.

import { ask, oneAtATime } from "./api.js";
import { Chart } from "./chart.js";
import { familyColour } from "./overlays.js";
import { seek } from "./playback.js";
import { firstKept, gopOf, isVideo, state, update, watch } from "./state.js";
import { $, clamp, fillList, rounded } from "./words.js";

const HINT = "Turn on Atoms and click one, or build the picture up.";

const selectedGop = () => (state.selectedIn === null ? undefined : gopOf(state.selectedIn));

/** The selected atom in the scene on show; or, if it is not there, a hint that says why. */
async function lookUp() {
  const gop = selectedGop();
  if (state.selected === null || !gop || !state.scene) return { hint: HINT };
  const { rate, divisor, frame } = state.scene.choices;
  if (gopOf(frame) !== gop) {
    return { hint: `The selected atom is in another GOP, frames ${gop.first}–${gop.end - 1}.` };
  }
  return ask("atom", { rate, divisor, frame: firstKept(gop, divisor), id: state.selected }).then(
    (portrait) => ({ portrait }),
    (error) => ({ hint: `Not shown: ${error.message}.` }),
  );
}

const load = oneAtATime(async () => {
  const { portrait = null, hint = "" } = await lookUp();
  update({ portrait });
  $("atom-hint").textContent = hint;
});

function drawShape({ samples, side }) {
  const values = samples.flat();
  const peak = values.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
  const picture = new ImageData(samples.length, samples.length);
  values.forEach((value, i) => {
    picture.data.fill(128 + (127 * value) / peak, 4 * i, 4 * i + 3);
    picture.data[4 * i + 3] = 255;
  });
  $("shape").width = $("shape").height = samples.length;
  $("shape").getContext("2d").putImageData(picture, 0, 0);
  $("shape-side").textContent = `${side}×${side}`;
}

function drawLife() {
  const gop = selectedGop();
  if (!state.portrait || !isVideo || !gop) return;
  const { first, end } = gop;
  const gains = new Map(state.portrait.trajectory.map(({ frame, gain }) => [frame, gain]));
  const points = [];
  for (let frame = firstKept(gop, state.divisor); frame < end; frame += state.divisor) {
    points.push([frame, gains.get(frame) ?? 0]);
  }
  const chart = new Chart(
    $("life"),
    78,
    { name: "frame", values: [first, end - 1], whole: true },
    { name: "amplitude", values: [0, 1, ...gains.values()] },
    (frame) => seek(clamp(frame, first, end - 1)),
  );
  chart.upright(clamp(state.frame, first, end - 1), "cursor");
  chart.line(points, "trajectory");
}

function show() {
  const atom = state.portrait;
  $("atom").hidden = !atom;
  $("atom-hint").hidden = Boolean(atom);
  $("atom-family").textContent = atom ? `${atom.family}, ${atom.channel_name}` : "";
  if (!atom) return;
  $("atom-family").style.color = familyColour(atom.family);
  drawShape(atom);
  fillList($("atom-facts"), [
    ["place", `x ${atom.x}, y ${atom.y}${isVideo ? `, frame ${atom.frame}` : ""}`],
    ["widths", `${rounded(atom.across, 2)} across, ${rounded(atom.along, 2)} along`],
    ["angle", `${rounded(atom.angle)}°`],
    ["coefficient", rounded(atom.coefficient, 4)],
    ["bits", atom.bits.toFixed(1)],
    ["subset", `${atom.subset} of ${atom.subsets} in this cut`],
  ]);
}

watch("selected selectedIn", load);
watch("scene", () => {
  $("atom-section").hidden = state.scene?.facts?.atoms === null;
  load();
});
watch("portrait", show);
watch("portrait frame", drawLife);
