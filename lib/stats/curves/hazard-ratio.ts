import { zeros } from '../numerics/vectors.js';

const MOST_STEPS = 30;

/** The mean of a curve over an interval. The logarithmic mean is exact for an exponential fall. */
export function meanHeight(from: number, to: number): number {
  return to > 0 && from - to > 1e-9 * from ? (from - to) / Math.log(from / to) : (from + to) / 2;
}

/**
 * The hazard ratio that a Cox model would find in a large trial, with one arm on each curve and with this pattern of
 * follow-up. It is the common ratio if there is one, and otherwise an average over the times at which events occur.
 */
export function hazardRatio(observed: Float64Array, reference: Float64Array, followed: Float64Array): number {
  const { length } = observed;
  const atRisk = zeros(length);
  const atRiskInReference = zeros(length);
  const falls = zeros(length);
  const fallsInReference = zeros(length);
  for (let i = 0, from = 1, fromInReference = 1; i < length; i++) {
    atRisk[i] = meanHeight(from, observed[i]);
    atRiskInReference[i] = meanHeight(fromInReference, reference[i]);
    falls[i] = from - observed[i];
    fallsInReference[i] = fromInReference - reference[i];
    from = observed[i];
    fromInReference = reference[i];
  }
  let ratio = 1;
  for (let step = 0; step < MOST_STEPS; step++) {
    let events = 0;
    let expected = 0;
    for (let i = 0; i < length; i++) {
      const weight = followed[i] / (atRiskInReference[i] + ratio * atRisk[i] || 1);
      events += weight * atRiskInReference[i] * falls[i];
      expected += weight * atRisk[i] * fallsInReference[i];
    }
    const previous = ratio;
    ratio = Math.max(0, events) / Math.max(0, expected);
    if (!(Math.abs(ratio / previous - 1) > 1e-9 && ratio > 0 && Number.isFinite(ratio))) break;
  }
  return ratio;
}

/** How many events a curve gives under a pattern of follow-up. */
export function expectedEvents(curve: Float64Array, followed: Float64Array): number {
  let events = 0;
  for (let i = 0; i < curve.length; i++) events += followed[i] * ((i > 0 ? curve[i - 1] : 1) - curve[i]);
  return events;
}

/** A smooth quantity of a curve: how it moves with the log hazard, and its sampling variance. */
export interface Reaction {
  slope: number;
  variance: number;
}

/** `remaining` gives how much of the quantity a death just before each time would take away. */
export function reactionOf(curve: Float64Array, followed: Float64Array, remaining: (i: number) => number): Reaction {
  const reaction = { slope: 0, variance: 0 };
  for (let i = 0; i < curve.length; i++) {
    const from = i > 0 ? curve[i - 1] : 1;
    if (!(curve[i] > 0 && followed[i] > 0)) continue;
    reaction.slope += remaining(i) * Math.log(from / curve[i]);
    reaction.variance += (remaining(i) ** 2 * (1 / curve[i] - 1 / from)) / followed[i];
  }
  return reaction;
}

/** Of the area under a curve up to `end`, were it estimated from patients followed like this. */
export function areaReaction(times: Float64Array, curve: Float64Array, followed: Float64Array, end: number): Reaction {
  const later = zeros(times.length + 1);
  for (let i = times.length - 1; i > 0; i--) {
    later[i] = later[i + 1] + Math.max(0, Math.min(times[i], end) - times[i - 1]) * meanHeight(curve[i - 1], curve[i]);
  }
  later[0] = later[1];
  // A death falls, on average, in the middle of its interval.
  return reactionOf(curve, followed, (i) => (later[i] + later[i + 1]) / 2);
}

/** Of survival at the curve's last time. */
export function endReaction(curve: Float64Array, followed: Float64Array): Reaction {
  return reactionOf(curve, followed, () => curve[curve.length - 1]);
}
