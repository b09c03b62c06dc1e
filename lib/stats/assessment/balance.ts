import betainc from '@stdlib/math-base-special-betainc';
import gammainc from '@stdlib/math-base-special-gammainc';
import type { Covariate, TargetRows } from '../../../schemas/life-table.js';
import { solve, zeroMatrix } from '../numerics/cholesky.js';
import { dot, mean, sortedUnion, subtract, sum, variance } from '../numerics/vectors.js';

export interface ArmSummary {
  patients: number;
  missing: number;
  /** For a binary covariate, the proportion with the higher value. NaN for one with more levels. */
  mean: number;
  sd: number;
}

interface Comparison {
  test: 'welch' | 'chi-squared';
  pValue: number;
  /** Infinite when the arms have no value in common and no spread. */
  smd: number;
}

export interface Balance extends Comparison {
  covariate: string;
  verdict: 'negligible' | 'acceptable' | 'imbalanced' | 'complete imbalance' | 'not estimable';
  /** Set if every cell is reweighted to one mix of it. */
  isAdjusted?: boolean;
  treated: ArmSummary;
  control: ArmSummary;
  levels: { level: string; treated: number; control: number }[];
}

function welch(a: Float64Array, b: Float64Array): Comparison {
  const gap = Math.abs(mean(a) - mean(b));
  const errorA = variance(a) / a.length;
  const errorB = variance(b) / b.length;
  const freedom = (errorA + errorB) ** 2 / (errorA ** 2 / (a.length - 1) + errorB ** 2 / (b.length - 1));
  const squaredT = gap ** 2 / (errorA + errorB);
  return {
    test: 'welch',
    pValue: freedom > 0 ? betainc(freedom / (freedom + squaredT), freedom / 2, 0.5) : Number.NaN,
    smd: gap / Math.sqrt((variance(a) + variance(b)) / 2),
  };
}

/** The Mahalanobis distance between two sets of shares. For two levels it is the usual SMD with p(1 − p). */
function proportionDistance(p: Float64Array, q: Float64Array): number {
  if (dot(p, q) === 0) return Number.POSITIVE_INFINITY;
  const covariance = zeroMatrix(p.length - 1);
  for (let i = 1; i < p.length; i++) {
    for (let j = 1; j < p.length; j++) {
      covariance.values[(i - 1) * covariance.size + j - 1] =
        (p[i] * (+(i === j) - p[j]) + q[i] * (+(i === j) - q[j])) / 2;
    }
  }
  const gap = subtract(p, q).subarray(1);
  const scaled = solve(covariance, gap);
  return scaled ? Math.sqrt(dot(gap, scaled)) : Number.POSITIVE_INFINITY;
}

/** Pearson's test on two rows of counts. On a 2×2 table Yates' correction applies, capped at the deviation. */
function chiSquared(a: Float64Array, b: Float64Array): Comparison {
  const sizeA = sum(a);
  const sizeB = sum(b);
  let statistic = 0;
  for (let level = 0; level < a.length; level++) {
    const proportion = (a[level] + b[level]) / (sizeA + sizeB);
    const deviation = Math.max(0, Math.abs(a[level] - proportion * sizeA) - (a.length === 2 ? 0.5 : 0));
    statistic += (deviation ** 2 / proportion) * (1 / sizeA + 1 / sizeB);
  }
  if (sizeA === 0 || sizeB === 0) return { test: 'chi-squared', pValue: Number.NaN, smd: Number.NaN };
  return {
    test: 'chi-squared',
    pValue: a.length > 1 ? gammainc(statistic / 2, (a.length - 1) / 2, true, true) : Number.NaN,
    smd: proportionDistance(
      a.map((count) => count / sizeA),
      b.map((count) => count / sizeB),
    ),
  };
}

function verdictOn(smd: number): Balance['verdict'] {
  if (Number.isNaN(smd)) return 'not estimable';
  if (smd === Number.POSITIVE_INFINITY) return 'complete imbalance';
  return smd < 0.1 ? 'negligible' : smd < 0.2 ? 'acceptable' : 'imbalanced';
}

function compare({ name, kind, values, levels: labels }: Covariate, treatment: Float64Array): Balance {
  const arms = [1, 0].map((arm) => values.filter((_, i) => treatment[i] === arm));
  const known = arms.map((arm) => arm.filter((value) => !Number.isNaN(value)));
  const levels = kind === 'numeric' ? new Float64Array(0) : sortedUnion(known);
  const counts = known.map((arm) => levels.map((level) => arm.filter((value) => value === level).length));
  const comparison = kind === 'numeric' ? welch(known[0], known[1]) : chiSquared(counts[0], counts[1]);
  const [treated, control] = known.map((arm, a): ArmSummary => {
    const proportion = levels.length === 2 ? counts[a][1] / arm.length : Number.NaN;
    const [centre, spread] =
      kind === 'numeric'
        ? [mean(arm), arm.length > 1 ? variance(arm) : Number.NaN]
        : [proportion, proportion * (1 - proportion)];
    return { patients: arm.length, missing: arms[a].length - arm.length, mean: centre, sd: Math.sqrt(spread) };
  });
  return {
    covariate: name,
    ...comparison,
    verdict: verdictOn(comparison.smd),
    treated,
    control,
    levels: Array.from(levels, (level, l) => ({
      level: kind === 'categorical' ? labels[level] : String(level),
      treated: counts[0][l],
      control: counts[1][l],
    })),
  };
}

/** The observed arm against the target's period-1 controls. Empty if either arm is. */
export function checkBalance({ covariates, treatment }: TargetRows): Balance[] {
  return treatment.includes(0) && treatment.includes(1) ? covariates.map((each) => compare(each, treatment)) : [];
}
