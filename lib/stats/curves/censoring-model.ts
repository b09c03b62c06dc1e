import { solve, zeroMatrix } from '../numerics/cholesky.js';
import { addScaled, combine, dot, largestAbsolute, product, sum } from '../numerics/vectors.js';

// A Cox model of censoring, in steps of follow-up.

/** The ridge on standardised coefficients. It keeps a level whose patients are all lost, or all kept, finite. */
const RIDGE = 0.25;
const MOST_ROUNDS = 25;

/** A patient can be censored in the steps from `first` up to `end`, and `isCensored` in the last of them. */
export interface StepRows {
  first: Int32Array;
  end: Int32Array;
  isCensored: Uint8Array;
  features: Float64Array[];
}

/** In step s, patient i is censored with probability `baseline[s] × risk[i]`. */
export interface CensoringFit {
  baseline: Float64Array;
  risk: Float64Array;
}

/** The sum of some values over the patients at risk in each of the steps from `from` up to `to`. */
function overRiskSets({ first, end }: StepRows, values: Float64Array, from: number, to: number): Float64Array {
  const sums = new Float64Array(to + 1);
  for (let i = 0; i < values.length; i++) {
    const start = Math.max(first[i], from);
    const stop = Math.min(end[i], to);
    if (start >= stop) continue;
    sums[start] += values[i];
    sums[stop] -= values[i];
  }
  for (let step = from + 1; step < to; step++) sums[step] += sums[step - 1];
  return sums.subarray(0, to);
}

/** Fits the steps from `from` up to `to` by Newton's method, with Breslow's form for ties. */
export function fitCensoring(rows: StepRows, from: number, to: number): CensoringFit {
  const { first, end, isCensored, features } = rows;
  const censored = Float64Array.from(isCensored, (is, i) => Number(is && end[i] > from && end[i] <= to));
  const counts = new Float64Array(to);
  for (let i = 0; i < end.length; i++) if (censored[i]) counts[end[i] - 1]++;
  const coefficients = new Float64Array(features.length);

  for (let round = 0, isSettled = false; ; round++) {
    const risk = combine(features, coefficients).map(Math.exp);
    const atRisk = overRiskSets(rows, risk, from, to);
    const baseline = counts.map((count, step) => (count > 0 ? count / atRisk[step] : 0));
    if (isSettled || round === MOST_ROUNDS) return { baseline, risk };

    const cumulative = new Float64Array(to + 1);
    for (let step = 0; step < to; step++) cumulative[step + 1] = cumulative[step] + baseline[step];
    const expected = risk.map(
      (own, i) => own * (cumulative[Math.min(end[i], to)] - cumulative[Math.min(first[i], to)]),
    );
    const means = features.map((feature) =>
      overRiskSets(rows, product(feature, risk), from, to).map((total, step) =>
        counts[step] > 0 ? total / atRisk[step] : 0,
      ),
    );
    const information = zeroMatrix(features.length);
    const score = coefficients.map((coefficient, a) => {
      const weighted = product(features[a], expected);
      const ofSteps = product(means[a], counts);
      for (let b = 0; b <= a; b++)
        information.values[a * features.length + b] =
          dot(weighted, features[b]) - dot(ofSteps, means[b]) + (a === b ? RIDGE : 0);
      return dot(features[a], censored) - sum(weighted) - RIDGE * coefficient;
    });
    const move = solve(information, score);
    if (!move) return { baseline, risk };
    // A far-off value of one covariate could otherwise send a step past the optimum.
    const size = largestAbsolute(combine(features, move));
    addScaled(coefficients, move, Math.min(1, 2 / size));
    isSettled = size < 1e-3;
  }
}
