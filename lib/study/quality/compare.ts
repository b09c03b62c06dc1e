import type { Arm } from '../../../schemas/life-table.js';
import type { Thresholds } from '../../../schemas/options.js';
import type { Scatter, UnitChange } from '../../stats/inference/scatter.js';
import { amongUnits } from '../../stats/inference/scatter.js';
import { twoSidedScore } from '../../stats/numerics/normal.js';
import { sum } from '../../stats/numerics/vectors.js';
import type { Assignment } from '../../stats/panel/assignment.js';
import { roleIn } from '../../stats/panel/assignment.js';
import type { UnitCurves } from '../../stats/panel/panel.js';
import { largestWeightBefore } from '../case-mix/censoring-weights.js';
import type { Measurement } from '../checks/measurement.js';
import type { QualityCounts } from './counts.js';
import { qualityCounts } from './counts.js';

/** A unit's counts in each period, on either side of a target's change. */
export interface UnitQuality {
  name: string;
  before: QualityCounts[];
  after: QualityCounts[];
  /** With `censoring`: the largest weight up to the horizon. */
  largestWeight?: number;
  /** In a study of shares: the day up to which its data go. */
  reach?: number;
}

export interface QualityEvidence {
  target: UnitQuality;
  donors: UnitQuality[];
}

/** One way to reduce a unit's counts to a change. Null if it has too little to tell. */
export type Indicator = (unit: UnitQuality, target: UnitQuality) => UnitChange | null;

/** Only the donors that stand out most are each tested against the rest. */
const MOST_SUSPECTS = 5;

/** A target's patients count in both arms, and a donor's on control. */
export function qualityEvidence(units: UnitCurves[], assignment: Assignment, horizon: number): QualityEvidence {
  const qualityOf = ({ name, cells }: UnitCurves): UnitQuality => {
    const isTarget = name === assignment.target;
    const side = (periods: number[], arm: Arm, isWhole: boolean) =>
      qualityCounts(
        cells.filter((cell) => periods.includes(cell.period) && (isWhole || cell.arm === arm)),
        arm,
        horizon,
      );
    const weighted = cells.filter((cell) => cell.largestWeights && roleIn(assignment, name, cell));
    return {
      name,
      reach: cells[0]?.reach,
      largestWeight: weighted.length > 0 ? largestWeightBefore(weighted, horizon) : undefined,
      before: side(assignment.before, 'control', false),
      after: side(assignment.after, isTarget ? 'treated' : 'control', isTarget),
    };
  };
  const donors = new Set(assignment.donors);
  const [target] = units.filter(({ name }) => name === assignment.target).map(qualityOf);
  return { target, donors: units.filter(({ name }) => donors.has(name)).map(qualityOf) };
}

export const totalOf = (periods: QualityCounts[], count: keyof QualityCounts) =>
  sum(periods.map((each) => each[count]));

/**
 * The change in a proportion, on the arcsine scale, where its variance does not depend on its size. Every unit's
 * periods are weighted as the target's are, since a period near the close differs from the others everywhere.
 */
export function changeInProportion(part: keyof QualityCounts, whole: keyof QualityCounts): Indicator {
  const level = (own: QualityCounts[], ofTarget: QualityCounts[]) => {
    const weights = new Map(ofTarget.map(({ period, patients }) => [period, patients]));
    const known = own.filter((each) => each[whole] > 0 && weights.has(each.period));
    const all = sum(known.map(({ period }) => Number(weights.get(period))));
    const weighted = (of: (each: QualityCounts, weight: number) => number) =>
      sum(known.map((each) => of(each, Number(weights.get(each.period)) / all)));
    const proportion = weighted((each, weight) => (weight * each[part]) / each[whole]);
    const variance = weighted((each, weight) => weight ** 2 / each[whole]);
    return known.length > 0 ? { value: 2 * Math.asin(Math.sqrt(Math.min(1, proportion))), variance } : null;
  };
  return (unit, target) => {
    const before = level(unit.before, target.before);
    const after = level(unit.after, target.after);
    return before && after && { change: after.value - before.value, variance: before.variance + after.variance };
  };
}

/** How far a unit stands out from some others, as a signed standard normal score. */
function scoreOf(unit: UnitChange, others: UnitChange[], scatter: Scatter, tests = 1): number {
  const { gap, chance } = amongUnits(others, scatter)(unit);
  return Math.sign(gap) * twoSidedScore(Math.min(1, tests * chance));
}

/** The target's score against its donors, and the scores of the donors that stand out most from the other donors. */
function scoresBy(indicator: Indicator, { target, donors }: QualityEvidence, scatter: Scatter) {
  const changeOf = (unit: UnitQuality) => {
    const found = indicator(unit, target);
    return found && Number.isFinite(found.change + found.variance) ? [{ ...found, name: unit.name }] : [];
  };
  const [own] = changeOf(target);
  const others = donors.flatMap(changeOf);
  if (!own || others.length === 0) return null;
  const roughly = amongUnits(others, scatter);
  const suspects = others
    .map((donor) => ({ donor, chance: roughly(donor).chance }))
    .sort((a, b) => a.chance - b.chance)
    // Of two donors that differ, nothing says which is at fault.
    .slice(0, others.length > 2 ? MOST_SUSPECTS : 0);
  const scores = new Map([[target.name, scoreOf(own, others, scatter)]]);
  for (const { donor } of suspects) {
    const rest = others.filter((other) => other !== donor);
    scores.set(donor.name, scoreOf(donor, rest, scatter, others.length));
  }
  return scores;
}

export interface QualityRule {
  /** A unit is flagged only as far as all of these agree, so that each can rule out one harmless explanation. */
  indicators: Indicator[];
  scatter: Scatter;
  /** A donor with a smaller proportion of the weights is named if it stands out, but does not make the check warn. */
  leastWeight?: number;
  /** What a rise and a fall mean, after "In …,". */
  rose: string;
  fell: string;
}

/** The one rule of all checks of data quality. A donor that stands out can make one warn, and only the target fail. */
export function compareQuality(
  { quality: evidence, weights }: { quality?: QualityEvidence; weights: Map<string, number> },
  { indicators, scatter, leastWeight = 0, rose, fell }: QualityRule,
  limits: Thresholds[string],
): Measurement | null {
  if (!evidence) return null;
  const [first, ...others] = indicators.map((indicator) => scoresBy(indicator, evidence, scatter));
  if (!first) return null;
  const scores = [...first].map(([name, score]) => {
    const sizes = others.map((other) => (other ? Math.sign(score) * (other.get(name) ?? 0) : Math.abs(score)));
    return { name, size: Math.max(0, Math.min(Math.abs(score), ...sizes)), hasRisen: score > 0 };
  });
  const [own, ...donors] = scores;
  const weighty = donors.filter(({ name }) => (weights.get(name) ?? 0) >= leastWeight);
  const note = ({ name, hasRisen }: typeof own) =>
    `In ${name === own.name ? name : `the donor ${name}`}, ${hasRisen ? rose : fell}.`;
  return {
    value: Math.max(own.size, ...weighty.map(({ size }) => Math.min(size, limits.fail))),
    notes: scores.filter(({ size }) => size > limits.warn).map(note),
  };
}
