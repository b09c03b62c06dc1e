import type { Row } from '../../../schemas/tables.js';
import { withoutWeights } from '../curves/kaplan-meier.js';
import { patientCount } from '../curves/life-table.js';
import { measure } from '../inference/intervals.js';
import { sum } from '../numerics/vectors.js';
import type { Quantity } from './effects.js';
import type { FittedCurve } from './fitted-curve.js';

/** What one target brings to the pooled effect. Its draws line up with every other target's. */
export interface Contribution {
  patients: number;
  quantities: (Omit<Quantity, 'draws'> & { draws: Float64Array })[];
}

/** Null for a target with no treated patients. Areas stop where the shortest target's does. */
export function contributionOf(
  { analysis: { panel, target }, fit }: FittedCurve,
  own: Quantity[],
  effectsTo: (end: number) => Quantity[],
): Contribution | null {
  if (!target.observed) return null;
  const isArea = ({ measure }: Quantity) => /(^|_)rm(st|tl)_/.test(measure);
  const areas = panel.commonEnd < fit.end ? effectsTo(panel.commonEnd).filter(isArea) : [];
  // A mean of medians is no median, and a model's effect on all of a unit's patients is not about the treated.
  const quantities = own
    .filter(({ measure }) => !measure.startsWith('median') && !measure.endsWith('_adjusted'))
    .map((quantity) => areas.find(({ measure }) => measure === quantity.measure) ?? quantity)
    .map((quantity) => ({ ...quantity, draws: Float64Array.from(quantity.draws) }));
  return { patients: patientCount(withoutWeights(target.observed)), quantities };
}

/** The mean of the targets' effects, weighted by their treated patients. Hazard ratios are averaged as logs. */
export function poolEffects(given: (Contribution | null)[], level: number): Row<'pooled'>[] {
  const targets = given.filter((contribution) => contribution !== null);
  const patients = sum(targets.map((target) => target.patients));
  const fullest = targets.toSorted((a, b) => b.quantities.length - a.quantities.length)[0]?.quantities ?? [];
  return fullest.map(({ measure: name, time }, q) => {
    // A measure has a row for each landmark. With no holdout, a target's treated patients are its whole unit.
    const place = fullest.slice(0, q).filter(({ measure }) => measure === name).length;
    const parts = targets.map(({ quantities }) => {
      const named = (wanted: string) => quantities.filter(({ measure }) => measure === wanted);
      return named(name)[place] ?? named(name.replace('_whole_unit', ''))[0];
    });
    const isRatio = name.endsWith('hazard_ratio');
    const average = (values: number[]) => {
      if (values.length === 1) return values[0];
      const mean = sum(values.map((value, t) => targets[t].patients * (isRatio ? Math.log(value) : value))) / patients;
      return isRatio ? Math.exp(mean) : mean;
    };
    const length = Math.min(...parts.map(({ draws }) => draws.length));
    const draws = Array.from({ length }, (_, b) => average(parts.map((part) => part.draws[b])));
    const isAligned = isRatio || parts.every((part) => part.time === time);
    const estimate = isAligned ? average(parts.map((part) => part.estimate)) : Number.NaN;
    const { lower, upper } = measure(name, time, estimate, draws, level);
    return { measure: name, time: Math.max(...parts.map((part) => part.time)), estimate, lower, upper };
  });
}
