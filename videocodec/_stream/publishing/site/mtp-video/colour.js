// From a frame's planes to RGB, by the equations of ITU-T H.273. As in `videocodec decode`, each
// sample of chroma is repeated over the luma that it covers, and untagged video is BT.601.

/** @import { Header } from "./decoder.js" */
/** @typedef {Record<number, [red: number, blue: number]>} Weights Their shares in luma. */

const [IDENTITY, YCGCO, FROM_PRIMARIES] = [0, 8, 12];
/** @type {Weights} */
const BY_MATRIX = { 1: [0.2126, 0.0722], 4: [0.3, 0.11], 7: [0.212, 0.087], 9: [0.2627, 0.0593] };
/** @type {Weights} */
const BY_PRIMARIES = {
  1: BY_MATRIX[1],
  5: [0.222, 0.0713],
  6: [0.2124, 0.0866],
  7: [0.2124, 0.0866],
  8: [0.2536, 0.0681],
  9: BY_MATRIX[9],
  11: [0.2095, 0.0689],
  12: [0.229, 0.0793],
  22: [0.2318, 0.096],
};
/** @type {Record<number, number>} The nearest matrix, for those that are not linear. */
const STAND_INS = { 10: 9, 13: FROM_PRIMARIES, 14: 9, 15: 9, 16: YCGCO, 17: YCGCO };
/** The fractional bits of the arithmetic. */
const BITS = 16;

/**
 * For red, green and blue, how much each takes from the three planes.
 * @param {Header} header
 */
function mixingOf({ matrix: stated, primaries }) {
  const matrix = STAND_INS[stated] ?? stated;
  if (matrix === IDENTITY) return [[0, 0, 1], [1, 0, 0], [0, 1, 0]]; // prettier-ignore
  if (matrix === YCGCO) return [[1, -1, 1], [1, 1, 0], [1, -1, -1]]; // prettier-ignore
  const weights = matrix === FROM_PRIMARIES ? BY_PRIMARIES[primaries] : BY_MATRIX[matrix];
  const [red, blue] = weights ?? [0.299, 0.114];
  const green = 1 - red - blue;
  return [
    [1, 0, 2 - 2 * red],
    [1, (-blue * (2 - 2 * blue)) / green, (-red * (2 - 2 * red)) / green],
    [1, 2 - 2 * blue, 0],
  ];
}

/**
 * For red, green and blue in 8 bits: the factors of the three planes' samples, and a constant.
 * @param {Header} header
 */
function factorsOf(header) {
  const { depth, range, chroma, matrix } = header;
  const [step, isGrey] = [2 ** (depth - 8), chroma === "grey"];
  const isFull = range === "full" || (range === "unspecified" && isGrey);
  const [black, span] = isFull ? [0, 2 ** depth - 1] : [16 * step, 219 * step];
  const neutral = matrix === IDENTITY ? black : 128 * step;
  const chromaSpan = isFull || matrix === IDENTITY || matrix === YCGCO ? span : 224 * step;
  return mixingOf(header).map((row) => {
    const [y, u, v] = (isGrey ? [1, 0, 0] : row).map((share, plane) =>
      Math.round((share * 255 * 2 ** BITS) / (plane ? chromaSpan : span)),
    );
    return [y, u, v, 2 ** (BITS - 1) - y * black - (u + v) * neutral];
  });
}

/**
 * @param {Header} header
 * @param {Uint8Array[] | Uint16Array[]} planes
 */
export function toRgba(header, planes) {
  const { width, height, chroma } = header;
  const [[ry, ru, rv, r0], [gy, gu, gv, g0], [by, bu, bv, b0]] = factorsOf(header);
  const [luma, us = luma, vs = luma] = planes;
  const [down, across] = [Number(chroma === "420"), Number(chroma === "420" || chroma === "422")];
  const rgba = new Uint8ClampedArray(4 * width * height).fill(255);
  for (let row = 0; row < height; row++) {
    const chromaRow = (row >> down) * ((width + across) >> across);
    for (let x = 0, at = row * width; x < width; x++, at++) {
      const y = luma[at];
      const u = us[chromaRow + (x >> across)];
      const v = vs[chromaRow + (x >> across)];
      rgba[4 * at] = (ry * y + ru * u + rv * v + r0) >> BITS;
      rgba[4 * at + 1] = (gy * y + gu * u + gv * v + g0) >> BITS;
      rgba[4 * at + 2] = (by * y + bu * u + bv * v + b0) >> BITS;
    }
  }
  return rgba;
}
