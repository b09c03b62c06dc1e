import { meanHeight } from '../curves/hazard-ratio.js';
import { TIE_TOLERANCE } from '../curves/life-table.js';
import { zeros } from '../numerics/vectors.js';
import { type Grids, meshIndexes } from './grids.js';

/** The kernel's half-width, as a proportion of the horizon. */
const BANDWIDTH = 0.15;

/** The kernel's weights about one time, from the first interval that has any. */
interface Window {
  first: number;
  weights: Float64Array;
}

/** A curve's deaths and person-time between some equally spaced places on it. */
function countBetween(
  survival: Float64Array,
  places: Int32Array,
  width: number,
  deaths: Float64Array,
  exposure: Float64Array,
): void {
  for (let k = 0; k < deaths.length; k++) {
    const from = survival[places[k]];
    const to = survival[places[k + 1]];
    deaths[k] = from - to;
    exposure[k] = width * meanHeight(from, to);
  }
}

function weightedRates(windows: Window[], deaths: Float64Array, exposure: Float64Array): Float64Array {
  const rates = zeros(windows.length);
  for (let i = 0; i < rates.length; i++) {
    const { first, weights } = windows[i];
    let events = 0;
    let time = 0;
    for (let j = 0, k = first; j < weights.length; j++, k++) {
      events += weights[j] * deaths[k];
      time += weights[j] * exposure[k];
    }
    rates[i] = events / time;
  }
  return rates;
}

/**
 * Gives the smoothed hazard, on the grid, of a curve on the mesh: kernel-weighted deaths over kernel-weighted
 * person-time, with Epanechnikov's kernel. A constant hazard comes back exactly, at the edges too. NaN past `until`.
 */
export function hazardSmoother(grids: Grids, until: number): (survival: Float64Array) => Float64Array {
  const { even, grid, horizon } = grids;
  const indexes = Int32Array.from(meshIndexes(grids, even));
  const width = even[1];
  const reach = until * (1 + TIE_TOLERANCE);
  const windows = Array.from(grid, (time) => {
    const weights = Array.from(even.subarray(1), (to) =>
      to > reach || time > reach ? 0 : Math.max(0, 1 - ((to - width / 2 - time) / (BANDWIDTH * horizon)) ** 2),
    );
    const first = weights.findIndex((weight) => weight > 0);
    return { first, weights: Float64Array.from(weights.filter((weight) => weight > 0)) };
  });
  const deaths = new Float64Array(even.length - 1);
  const exposure = new Float64Array(even.length - 1);

  return (survival) => {
    countBetween(survival, indexes, width, deaths, exposure);
    return weightedRates(windows, deaths, exposure);
  };
}
