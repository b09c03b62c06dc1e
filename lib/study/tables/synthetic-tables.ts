import type { Row, Tables } from '../../../schemas/tables.js';
import type { SyntheticFit } from '../../stats/estimators/synthetic-fit.js';
import type { TailFit } from '../../stats/estimators/tail-fit.js';
import { comparisonOf, pastMix } from '../../stats/panel/comparison.js';
import { knownPart, mixProfiles } from '../../stats/panel/mix.js';
import type { Analysis } from '../../stats/panel/target.js';

/** What a synthetic control is made of. */
export function syntheticTables(
  analysis: Analysis,
  fit: SyntheticFit,
  tail: TailFit | null,
  row: Row<'fits'>,
): Partial<Tables> {
  const { panel } = analysis;
  const target = analysis.target.name;
  const { spectrum, blend } = fit.tuning;
  const comparison = comparisonOf(analysis);
  const past = knownPart(mixProfiles(comparison.target, pastMix(comparison)));
  const matched = { time: panel.grids.fit.times, observed: past, synthetic: fit.before };
  const rank = spectrum && { rank: spectrum.rank, rank_rule: spectrum.rule, rank_reason: spectrum.reason };
  return {
    fits: [{ ...row, ...rank }],
    weights: comparison.donors.map(({ index }, j) => ({ target, donor: panel.donors[index], weight: fit.weights[j] })),
    pre_fit: [matched, ...(tail ? [tail] : [])].flatMap(({ time: times, observed, synthetic }) =>
      Array.from(times, (time, i) => ({ target, time, observed: observed[i], synthetic: synthetic[i] })),
    ),
    singular_values: Array.from(spectrum?.singularValues ?? [], (value, i) => ({
      target,
      component: i + 1,
      singular_value: value,
      kept: i < Number(spectrum?.rank),
    })),
    candidates: blend?.candidates.map((candidate, c) => ({ target, candidate, share: blend.proportions[c] })) ?? [],
  };
}
