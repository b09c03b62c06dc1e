import type { Row, Tables } from '../../../schemas/tables.js';
import type { SyntheticFit } from '../../stats/estimators/synthetic-fit.js';
import { comparisonOf, pastMix } from '../../stats/panel/comparison.js';
import { knownPart, mixProfiles } from '../../stats/panel/mix.js';
import type { Analysis } from '../../stats/panel/target.js';

/** What a synthetic control is made of. */
export function syntheticTables(analysis: Analysis, fit: SyntheticFit, row: Row<'fits'>): Partial<Tables> {
  const { panel } = analysis;
  const target = analysis.target.name;
  const { spectrum, blend } = fit.tuning;
  const comparison = comparisonOf(analysis);
  const past = knownPart(mixProfiles(comparison.target, pastMix(comparison)));
  const rank = spectrum && { rank: spectrum.rank, rank_rule: spectrum.rule, rank_reason: spectrum.reason };
  return {
    fits: [{ ...row, ...rank }],
    weights: comparison.donors.map(({ index }, j) => ({ target, donor: panel.donors[index], weight: fit.weights[j] })),
    pre_fit: Array.from(panel.grids.fit.times, (time, i) => ({
      target,
      time,
      observed: past[i],
      synthetic: fit.before[i],
    })),
    singular_values: Array.from(spectrum?.singularValues ?? [], (value, i) => ({
      target,
      component: i + 1,
      singular_value: value,
      kept: i < Number(spectrum?.rank),
    })),
    candidates: blend?.candidates.map((candidate, c) => ({ target, candidate, share: blend.proportions[c] })) ?? [],
  };
}
