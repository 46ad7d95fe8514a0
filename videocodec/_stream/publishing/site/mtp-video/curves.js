// A GOP's curve gives its size at each slope (docs/format/index.md#curves). GOPs that are cut at
// one slope have about the same quality, and eight steps of slope halve the threshold.

/** @typedef {{slopes: ArrayLike<number>, sizes: ArrayLike<number>}} Curve Slopes fall. */

const [LOWEST_SLOPE, HIGHEST_SLOPE] = [0, 512];
/** So many halvings of that range place a cut to within a byte. */
const BISECTIONS = 30;

/**
 * @param {Curve} curve
 * @param {number} slope
 */
export function sizeAt({ slopes, sizes }, slope) {
  let i = 0;
  while (i < slopes.length && slopes[i] >= slope) i++;
  if (i === 0 || i === slopes.length) return sizes[Math.max(i - 1, 0)];
  const share = (slopes[i - 1] - slope) / (slopes[i - 1] - slopes[i]);
  return Math.floor(sizes[i - 1] + share * (sizes[i] - sizes[i - 1]));
}

/**
 * The lowest slope, and so the best quality, whose cost in bytes is within a budget.
 * @param {(slope: number) => number} cost
 * @param {number} budget
 */
export function slopeWithin(cost, budget) {
  let [low, high] = [LOWEST_SLOPE, HIGHEST_SLOPE];
  for (let i = 0; i < BISECTIONS; i++) {
    const middle = (low + high) / 2;
    if (cost(middle) > budget) low = middle;
    else high = middle;
  }
  return high;
}
