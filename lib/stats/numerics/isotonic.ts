import { zeros } from './vectors.js';

const roomFor = (length: number) => ({
  means: new Float64Array(length),
  masses: new Float64Array(length),
  ends: new Int32Array(length),
});

/** The blocks that are being pooled. Every call uses the same room. */
let room = roomFor(0);

/** The nearest non-increasing curve by (weighted) least squares, clipped to [0, 1]. Pools adjacent violators. */
export function toSurvivalCurve(values: Float64Array, weights?: Float64Array): Float64Array {
  if (room.means.length < values.length) room = roomFor(2 * values.length);
  const { means, masses, ends } = room;
  let blocks = 0;
  for (let i = 0; i < values.length; i++) {
    let level = values[i];
    let mass = weights ? weights[i] : 1;
    while (blocks > 0 && means[blocks - 1] < level) {
      blocks--;
      level = (level * mass + means[blocks] * masses[blocks]) / (mass + masses[blocks]);
      mass += masses[blocks];
    }
    means[blocks] = level;
    masses[blocks] = mass;
    ends[blocks++] = i + 1;
  }
  const curve = zeros(values.length);
  for (let block = 0, i = 0; block < blocks; block++) {
    // Weights that sum to one do so only within rounding.
    const level = means[block] > 1 - 1e-13 ? 1 : Math.max(0, means[block]);
    while (i < ends[block]) curve[i++] = level;
  }
  return curve;
}
