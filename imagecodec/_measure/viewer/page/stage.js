// The picture on its canvas: zooming, panning, the wipe, and the pointer.
// A "place" is in samples of the coded luma, from the picture's top left corner as stored.

import { atomAt, drawHighlights, drawOverlays } from "./overlays.js";
import { select, state, stream, update, watch } from "./state.js";
import { $, clamp } from "./words.js";

const ZOOMS = [1 / 8, 1 / 4, 1 / 2, 1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48];
const LEAST_FILL = 0.7; // a fit is rounded down to a whole zoom if that leaves this much of it
const CLICK_SLACK = 4; // screen pixels that a click may move
const WHEEL_STEP = 50;
const PAN_STEP = 1 / 8; // of the stage, for one press of a key

const canvas = $("canvas");
const context = canvas.getContext("2d");

let pointer = null;

const size = () => state.scene?.picture ?? stream;
const isSideways = stream.rotation % 180 !== 0;

function currentZoom() {
  if (state.zoom !== null) return state.zoom;
  const { width, height } = size();
  const [across, down] = isSideways ? [height, width] : [width, height];
  const fit = Math.min(canvas.width / across, canvas.height / down);
  return Math.floor(fit) >= LEAST_FILL * fit ? Math.floor(fit) : fit;
}

/** From decoded pixels to the screen's. They line up, so that a whole zoom only repeats pixels. */
function pixelsToScreen() {
  const { width, height } = size();
  const matrix = new DOMMatrix()
    .translate(canvas.width / 2, canvas.height / 2)
    .scale(stream.mirrored ? -1 : 1, 1)
    .rotate(-stream.rotation)
    .scale(currentZoom())
    .translate((-state.centreX * width) / stream.width, (-state.centreY * height) / stream.height);
  [matrix.e, matrix.f] = [Math.round(matrix.e), Math.round(matrix.f)];
  return matrix;
}

const placesToScreen = () =>
  pixelsToScreen().scale(size().width / stream.width, size().height / stream.height);

const placeOf = (point) => placesToScreen().inverse().transformPoint(point);

/** The length in places of one CSS pixel. */
const hair = () => (devicePixelRatio * stream.width) / size().width / currentZoom();

function pointOf(event) {
  const box = canvas.getBoundingClientRect();
  const ratio = canvas.width / box.width;
  return { x: (event.clientX - box.left) * ratio, y: (event.clientY - box.top) * ratio };
}

const sheets = new WeakMap();

/** Lets `work` draw only on the columns of the screen from `start` to `end`. */
function between(start, end, work) {
  context.save();
  context.beginPath();
  context.rect(start, 0, end - start, canvas.height);
  context.clip();
  work();
  context.restore();
}

function paint(picture) {
  if (!sheets.has(picture)) {
    const sheet = new OffscreenCanvas(picture.width, picture.height);
    sheet.getContext("2d").putImageData(picture, 0, 0);
    sheets.set(picture, sheet);
  }
  context.setTransform(pixelsToScreen());
  context.imageSmoothingEnabled = !Number.isInteger(currentZoom());
  context.imageSmoothingQuality = "high";
  context.drawImage(sheets.get(picture), 0, 0);
}

function draw() {
  const { scene, wipe } = state;
  context.reset();
  $("zoom-fit").textContent = `${Math.round(100 * currentZoom())}%`;
  $("wipe").hidden = !scene?.left;
  $("wipe").style.left = `${100 * wipe}%`;
  $("pixel").hidden = true;
  if (!scene?.picture) return;
  const split = scene.left ? Math.round(wipe * canvas.width) : 0;
  context.lineCap = context.lineJoin = "round";
  if (scene.left) between(0, split, () => paint(scene.left));
  between(split, canvas.width, () => {
    paint(scene.shown);
    context.setTransform(placesToScreen());
    drawOverlays(context, hair());
  });
  context.setTransform(placesToScreen());
  drawHighlights(context, hair(), pointer && atomAt(placeOf(pointer), hair()));
  if (pointer) readPixel(pointer.x < split ? scene.left : scene.picture);
}

function readPixel(picture) {
  const point = pixelsToScreen().inverse().transformPoint(pointer);
  const [x, y] = [Math.floor(point.x), Math.floor(point.y)];
  if (x < 0 || y < 0 || x >= picture.width || y >= picture.height) return;
  const start = 4 * (y * picture.width + x);
  $("pixel").textContent = `x ${x}, y ${y}: RGB ${picture.data.slice(start, start + 3).join(" ")}`;
  $("pixel").hidden = false;
}

/** Moves the picture so that a place lies under a point of the screen. */
function pin(place, point) {
  const there = placeOf(point);
  update({
    centreX: clamp(state.centreX + place.x - there.x, 0, stream.width),
    centreY: clamp(state.centreY + place.y - there.y, 0, stream.height),
  });
}

/** Looks further to the right and down the screen, by so many steps. */
export function pan(right, down) {
  const [x, y] = [canvas.width / 2, canvas.height / 2];
  const ahead = { x: x + right * PAN_STEP * canvas.width, y: y + down * PAN_STEP * canvas.height };
  pin(placeOf(ahead), { x, y });
}

export function setZoom(zoom, point = null) {
  const place = point && placeOf(point);
  update({ zoom });
  if (zoom === null) update({ centreX: stream.width / 2, centreY: stream.height / 2 });
  else if (point) pin(place, point);
}

export function stepZoom(direction, point = null) {
  const now = currentZoom();
  const next = direction > 0 ? ZOOMS.find((z) => z > now) : ZOOMS.findLast((z) => z < now);
  if (next) setZoom(next, point);
}

let drag = null;
let wheeled = 0;

canvas.onpointerdown = (event) => {
  if (event.button !== 0) return;
  canvas.setPointerCapture(event.pointerId);
  drag = { from: pointOf(event), place: placeOf(pointOf(event)), moved: false };
};
canvas.onpointermove = (event) => {
  pointer = pointOf(event);
  if (drag) {
    const distance = Math.hypot(pointer.x - drag.from.x, pointer.y - drag.from.y);
    drag.moved ||= distance > CLICK_SLACK * devicePixelRatio;
    if (drag.moved) pin(drag.place, pointer);
  }
  draw();
};
canvas.onpointerup = () => {
  if (drag && !drag.moved && state.scene?.facts?.atoms != null) {
    if (state.atoms) select(atomAt(drag.place, hair())?.id ?? null);
    else update({ atoms: true });
  }
  drag = null;
};
canvas.onpointerleave = canvas.onpointercancel = () => {
  pointer = drag = null;
  draw();
};
$("stage").onwheel = (event) => {
  event.preventDefault();
  wheeled += event.deltaY;
  if (Math.abs(wheeled) < WHEEL_STEP) return;
  stepZoom(-wheeled, pointOf(event));
  wheeled = 0;
};

// Two fingers anywhere on the stage zoom and pan together, in place of what each would do alone.
const fingers = new Map();
let pinch = null;

function grip() {
  const [a, b] = fingers.values();
  const middle = { x: (a.x + b.x) / 2, y: (a.y + b.y) / 2 };
  return { middle, spread: Math.max(Math.hypot(a.x - b.x, a.y - b.y), 1) };
}

$("stage").onpointerdown = (event) => {
  if (event.pointerType !== "touch") return;
  fingers.set(event.pointerId, pointOf(event));
  if (fingers.size < 2) return;
  const { middle, spread } = grip();
  pinch = { place: placeOf(middle), zoomPerSpread: currentZoom() / spread };
  drag = null;
};
$("stage").onpointermove = (event) => {
  if (!fingers.has(event.pointerId)) return;
  fingers.set(event.pointerId, pointOf(event));
  if (!pinch) return;
  const { middle, spread } = grip();
  const distance = (zoom) => Math.abs(Math.log(zoom / (pinch.zoomPerSpread * spread)));
  update({ zoom: ZOOMS.reduce((best, zoom) => (distance(zoom) < distance(best) ? zoom : best)) });
  pin(pinch.place, middle);
};
$("stage").onpointerup = $("stage").onpointercancel = (event) => {
  fingers.delete(event.pointerId);
  pinch = null;
};

$("wipe").onpointerdown = (event) => $("wipe").setPointerCapture(event.pointerId);
$("wipe").onpointermove = (event) => {
  if (pinch || !$("wipe").hasPointerCapture(event.pointerId)) return;
  update({ wipe: clamp(pointOf(event).x / canvas.width, 0, 1) });
};
$("zoom-in").onclick = () => stepZoom(1);
$("zoom-out").onclick = () => stepZoom(-1);
$("zoom-fit").onclick = () => setZoom(null);

// The canvas has exactly the screen's pixels, or the browser would resample it.
new ResizeObserver(([{ devicePixelContentBoxSize: exact, contentRect: box }]) => {
  canvas.width = exact?.[0].inlineSize ?? Math.round(box.width * devicePixelRatio);
  canvas.height = exact?.[0].blockSize ?? Math.round(box.height * devicePixelRatio);
  draw();
}).observe(canvas);

watch("scene portrait wipe chroma zoom centreX centreY", draw);
