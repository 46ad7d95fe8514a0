// Atoms, blocks, vectors and a trajectory, drawn over the picture.
// Coordinates are places (see stage.js), and `hair` is the length there of one CSS pixel.

import { state, stream } from "./state.js";

const FAMILY_COLOURS = ["#56b4e9", "#e69f00", "#2ee6a6", "#f0e442", "#ff7fd0"];
const GOLDEN_ANGLE = 137.5; // keeps apart the hues of a larger dictionary's further families
export const PARENT_COLOURS = ["#ffd23f", "#3fd2ff"];
const TRAJECTORY_COLOUR = "#ff4d6d";
const LEAST_TARGET = 4; // CSS pixels: a smaller atom can be clicked as if it were this wide
const STRONG_ATOMS = 100; // the outlines of weaker ones recede
const VEIL = "#0006"; // dims a picture that is not being compared, so that outlines show
const TURN = 2 * Math.PI;

export function familyColour(family) {
  const families = state.scene?.facts?.families ?? [];
  const number = families.indexOf(family);
  return FAMILY_COLOURS[number] ?? `hsl(${GOLDEN_ANGLE * number} 90% 75%)`;
}

/** The atoms on show, the strongest first. */
export const shownAtoms = () =>
  (state.scene?.atoms ?? []).filter((atom) => state.chroma || atom.channel === 0);

/** An atom's x and y count the samples of its own colour, from the centre of the first. */
const placeOf = ({ x, y }, [rows, columns]) => [(x + 0.5) * columns, (y + 0.5) * rows];

/** The atom under a place. Among several, small ones and near centres win. */
export function atomAt(place, hair) {
  let best = null;
  let least = Infinity;
  for (const atom of shownAtoms()) {
    const [rows, columns] = atom.subsampling;
    const [dx, dy] = [place.x / columns - 0.5 - atom.x, place.y / rows - 0.5 - atom.y];
    const angle = (atom.angle * TURN) / 360;
    const [across, along] = [atom.across, atom.along].map((r) => Math.max(r, LEAST_TARGET * hair));
    const distance = Math.hypot(
      (dx * Math.cos(angle) + dy * Math.sin(angle)) / across,
      (dy * Math.cos(angle) - dx * Math.sin(angle)) / along,
    );
    const score = (0.1 + distance) * Math.sqrt(across * along);
    if (distance <= 1 && score < least) [best, least] = [atom, score];
  }
  return best;
}

function traceAtom(context, atom, centre = atom) {
  const [rows, columns] = atom.subsampling;
  context.save();
  context.translate(...placeOf(centre, atom.subsampling));
  context.scale(columns, rows);
  context.beginPath();
  context.ellipse(0, 0, atom.across, atom.along, (atom.angle * TURN) / 360, 0, TURN);
  context.restore();
}

function stroke(context, colour, width) {
  context.strokeStyle = colour;
  context.lineWidth = width;
  context.stroke();
}

/** A line with a dark edge, which shows on any picture. */
function strokeBoldly(context, colour, hair) {
  stroke(context, "#000c", 4 * hair);
  stroke(context, colour, 2 * hair);
}

function drawAtoms(context, hair) {
  const atoms = shownAtoms();
  const strongest = state.portrait ? 0.65 : 1;
  for (let rank = atoms.length - 1; rank >= 0; rank--) {
    context.globalAlpha = strongest * (0.3 + 0.7 / (1 + rank / STRONG_ATOMS));
    context.setLineDash(atoms[rank].channel ? [3 * hair, 2 * hair] : []);
    traceAtom(context, atoms[rank]);
    stroke(context, familyColour(atoms[rank].family), 1.2 * hair);
  }
  context.globalAlpha = 1;
  context.setLineDash([]);
}

function drawBlocks(context, hair, { corners, sides }) {
  context.beginPath();
  corners.forEach(([x, y], block) => context.rect(x, y, sides[block], sides[block]));
  stroke(context, "#0006", 2.5 * hair);
  stroke(context, "#fffb", hair);
}

/** From the middle of each block to where it lies in each parent that it uses. */
function drawVectors(context, hair, { corners, sides, weights, vectors }) {
  PARENT_COLOURS.forEach((colour, parent) => {
    context.beginPath();
    corners.forEach((corner, block) => {
      if (!weights[block][parent]) return;
      const [x, y] = corner.map((start) => start + sides[block] / 2);
      const [dx, dy] = vectors[block][parent];
      const [heading, barb] = [Math.atan2(dy, dx), Math.min(5 * hair, Math.hypot(dx, dy) / 2)];
      context.moveTo(x, y);
      context.lineTo(x + dx, y + dy);
      for (const turn of [heading - 0.5, heading + 0.5]) {
        context.moveTo(x + dx, y + dy);
        context.lineTo(x + dx - barb * Math.cos(turn), y + dy - barb * Math.sin(turn));
      }
    });
    stroke(context, "#0008", 3 * hair);
    stroke(context, colour, 1.3 * hair);
  });
}

function drawSelected(context, hair, atom, frame) {
  const places = atom.trajectory.map((point) => placeOf(point, atom.subsampling));
  context.beginPath();
  places.forEach((place) => context.lineTo(...place));
  for (const [x, y] of places) {
    context.moveTo(x + hair, y);
    context.arc(x, y, hair, 0, TURN);
  }
  strokeBoldly(context, TRAJECTORY_COLOUR, hair);
  const here = frame === atom.frame ? atom : atom.trajectory.find((point) => point.frame === frame);
  if (!here) return;
  traceAtom(context, atom, here);
  strokeBoldly(context, "white", hair);
}

export function drawOverlays(context, hair) {
  const { motion, choices } = state.scene;
  context.beginPath();
  context.rect(0, 0, stream.width, stream.height);
  context.clip();
  context.fillStyle = VEIL;
  if (choices.atoms && choices.view === "cut") context.fill();
  if (motion && choices.blocks) drawBlocks(context, hair, motion);
  drawAtoms(context, hair);
  if (motion && choices.vectors) drawVectors(context, hair, motion);
}

export function drawHighlights(context, hair, hovered) {
  if (hovered) {
    traceAtom(context, hovered);
    strokeBoldly(context, familyColour(hovered.family), hair);
  }
  if (state.portrait) drawSelected(context, hair, state.portrait, state.scene.choices.frame);
}
