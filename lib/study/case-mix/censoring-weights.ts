import type { CodedColumn } from '../../../schemas/case-mix.js';
import type { Cell, LargestWeights } from '../../../schemas/life-table.js';
import type { CensoringFit, StepRows } from '../../stats/curves/censoring-model.js';
import { fitCensoring } from '../../stats/curves/censoring-model.js';
import type { Histories } from '../../stats/curves/tabulate.js';
import {
  clamp,
  combine,
  countUpTo,
  dot,
  mean,
  rootMeanSquare,
  sortedUnion,
  sum,
} from '../../stats/numerics/vectors.js';

// Inverse probability of censoring weights: at each step, those who stay take on the weight of those like them who leave.

const MOST_STEPS = 100;
/** Coefficients are fitted anew for about this many censorings, since early losses and the data's close have unlike causes. */
const CENSORINGS_A_BAND = 50;
const MOST_BANDS = 8;
/** No patient counts as more likely than this to be censored in one step. */
const HIGHEST_CHANCE = 0.9;

/** A number as it is, and a level or a missing value as 0 or 1. Each has mean 0 and variance 1. */
function featuresOf({ values, levels }: CodedColumn): Float64Array[] {
  const known = values.filter((value) => !Number.isNaN(value));
  const centre = mean(known) || 0;
  const columns = levels
    ? [...new Set(known)].sort((a, b) => a - b).map((level) => values.map((value) => Number(value === level)))
    : [values.map((value) => (Number.isNaN(value) ? centre : value))];
  return [...columns, values.map((value) => Number(Number.isNaN(value)))].flatMap((column) => {
    const average = mean(column);
    const centred = column.map((value) => value - average);
    const size = rootMeanSquare(centred);
    return size > 1e-9 * Math.abs(average) && size > 0 ? [centred.map((value) => value / size)] : [];
  });
}

/** The sorted times of the censorings that matter. One at or after the last event changes no curve. */
function censoringTimes({ time, event }: Histories): Float64Array {
  let lastEvent = 0;
  for (let i = 0; i < time.length; i++) if (event[i] > 0) lastEvent = Math.max(lastEvent, time[i]);
  return Float64Array.from(time)
    .filter((at, i) => event[i] === 0 && at < lastEvent)
    .sort();
}

/** The last times of `count` groups of about equal size. */
function groupEnds(sorted: Float64Array, count: number): Float64Array {
  return sortedUnion([
    Array.from({ length: count }, (_, k) => sorted[Math.ceil(((k + 1) * sorted.length) / count) - 1]),
  ]);
}

/** A step runs up to and including its end. A patient with an event in a step is not at risk of censoring in it. */
function stepRowsOf({ time, event, entry }: Histories, ends: Float64Array, features: Float64Array[]): StepRows {
  const stepAt = (at: number) => {
    const passed = countUpTo(ends, at);
    return ends[passed - 1] === at ? passed - 1 : passed;
  };
  const steps = Int32Array.from(time, stepAt);
  const isCensored = Uint8Array.from(steps, (step, i) => Number(event[i] === 0 && step < ends.length));
  const first = steps.map((_, i) => (entry && entry[i] > 0 ? countUpTo(ends, entry[i]) : 0));
  return { first, end: steps.map((step, i) => step + isCensored[i]), isCensored, features };
}

/** Raises the weights of those who stay through a step, and keeps their sum. Gives the largest rise so far. */
function passStep(rows: StepRows, fit: CensoringFit, step: number, weights: Float64Array, base: Float64Array): number {
  const stays = (i: number) => rows.first[i] <= step && step < rows.end[i] - rows.isCensored[i];
  let before = 0;
  let after = 0;
  for (let i = 0; i < weights.length; i++) {
    if (!stays(i)) continue;
    before += weights[i];
    weights[i] /= 1 - Math.min(HIGHEST_CHANCE, fit.baseline[step] * fit.risk[i]);
    after += weights[i];
  }
  let largest = 1;
  for (let i = 0; i < weights.length; i++) {
    if (!stays(i) || weights[i] === 0) continue;
    weights[i] *= before / after;
    largest = Math.max(largest, weights[i] / base[i]);
  }
  return largest;
}

/**
 * Gives a function from patients' own weights to their histories under censoring weights too. A factor common to all at
 * risk changes no curve, so the weights keep their sum at each step, and each patient needs only the one that they end with.
 */
export function censoringWeights(histories: Histories, columns: CodedColumn[]) {
  const times = censoringTimes(histories);
  const features = columns.flatMap(featuresOf);
  const steps = features.length > 0 ? Math.min(MOST_STEPS, times.length) : 0;
  const ends = groupEnds(times, steps);
  const rows = stepRowsOf(histories, ends, features);
  const bands = Math.min(steps, clamp(Math.round(times.length / CENSORINGS_A_BAND), 1, MOST_BANDS));
  const bandEnds = sortedUnion([groupEnds(times, bands).map((end) => countUpTo(ends, end))]).filter((end) => end > 0);
  const fits = Array.from(bandEnds, (to, band) => fitCensoring(rows, bandEnds[band - 1] ?? 0, to));

  return (base: Float64Array): { histories: Histories; largestWeights: LargestWeights } => {
    const weights = base.slice();
    const largest = ends.map((_, step) => passStep(rows, fits[countUpTo(bandEnds, step)], step, weights, base));
    // Scaled so that the weighted events add up to no more than they are worth.
    const ofEvents = weights.filter((_, i) => histories.event[i] > 0);
    const scale = Math.min(1, sum(ofEvents) / dot(ofEvents, ofEvents) || 1);
    return {
      histories: { ...histories, weight: combine([weights], [scale]), entryWeight: combine([base], [scale]) },
      largestWeights: { time: ends, weight: largest },
    };
  };
}

/** The largest censoring weight in some cells before a time. */
export function largestWeightBefore(cells: Pick<Cell, 'largestWeights'>[], end: number): number {
  const weights = cells.flatMap(({ largestWeights: own }) =>
    own ? [...own.weight.filter((_, step) => own.time[step] < end)] : [],
  );
  return weights.reduce((largest, weight) => Math.max(largest, weight), 1);
}
