import type { Row, Tables } from '../../../schemas/tables.js';
import type { Tuning } from '../../stats/estimators/estimator.js';
import { pastMix } from '../../stats/panel/comparison.js';
import { knownPart, mixProfiles } from '../../stats/panel/mix.js';
import type { Analysis } from '../../stats/panel/target.js';
import type { DonorFit } from '../methods/method.js';

/** What a synthetic control is made of, and how it fits before the change. */
export function donorTables({ panel, target: { name: target } }: Analysis, donorFit: DonorFit): Partial<Tables> {
  const { comparison, weights, influence, before, tail } = donorFit;
  const past = knownPart(mixProfiles(comparison.target, pastMix(comparison)));
  const matched = { time: panel.grids.fit.times, observed: past, synthetic: before };
  return {
    weights: comparison.donors.map(({ index }, j) => ({
      target,
      donor: panel.donors[index],
      weight: weights[j],
      influence: influence[j],
    })),
    pre_fit: [matched, ...(tail ? [tail] : [])].flatMap(({ time: times, observed, synthetic }) =>
      Array.from(times, (time, i) => ({
        target,
        time,
        observed: observed[i],
        synthetic: synthetic[i],
        net_synthetic: null,
      })),
    ),
  };
}

/** What an estimator chose from the data. */
export function tuningTables({ spectrum, blend }: Tuning, row: Row<'fits'>): Partial<Tables> {
  const { target } = row;
  const rank = spectrum && { rank: spectrum.rank, rank_rule: spectrum.rule, rank_reason: spectrum.reason };
  return {
    fits: [{ ...row, ...rank }],
    singular_values: Array.from(spectrum?.singularValues ?? [], (value, i) => ({
      target,
      component: i + 1,
      singular_value: value,
      kept: i < Number(spectrum?.rank),
    })),
    candidates: blend?.candidates.map((candidate, c) => ({ target, candidate, share: blend.proportions[c] })) ?? [],
  };
}
