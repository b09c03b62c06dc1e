import { ESTIMATORS } from '../../lib/stats/estimators/synthetic-fit.js';
import type { UnitCurves } from '../../lib/stats/panel/panel.js';
import { analyseCurves } from '../../lib/study/in-memory.js';
import { asIfChanged } from '../../lib/study/placebo-study.js';
import { estimate } from '../../operations/analyse/estimate.js';
import { DEFAULT_THRESHOLDS, estimatorSchema } from '../../schemas/choices.js';
import { bootstrapSchema } from '../../schemas/options.js';
import { TWO_PERIODS } from '../../schemas/periods.js';
import { COHORTS, readCohort, unitsIn } from './cohorts.js';
import type { Scores } from './scores.js';
import { differences, shareHolding } from './scores.js';

export interface RealTrial {
  kind: 'real';
  folder: string;
  cohort: string;
  /** The unit that is called treated, by its place. */
  unit: number;
  replicates: number;
  seed: number;
}

const loaded = new Map<string, UnitCurves[]>();

/** The true effect is zero, so errors are against the unit's own curve, and include its sampling noise. */
export function realPlacebo({ folder, cohort, unit, replicates, seed }: RealTrial): Scores {
  const units = loaded.get(cohort) ?? readCohort(folder, cohort);
  loaded.set(cohort, units);
  const panel = { grid: { points: 100, horizon: COHORTS[cohort].horizon }, fitGrid: 'quantile' as const, starts: [] };
  const scores: Scores = {};
  for (const method of Object.keys(ESTIMATORS)) {
    const options = {
      estimator: estimatorSchema.parse({ method }),
      bootstrap: bootstrapSchema.parse({ replicates }),
      seed,
    };
    const tables = asIfChanged(
      units,
      unit,
      TWO_PERIODS,
      { panel, options, thresholds: DEFAULT_THRESHOLDS },
      analyseCurves,
    )?.tables;
    if (!tables) throw new Error(`${cohort} has too few units.`);
    const [{ estimate: effect, lower, upper, time }] = differences(tables.effects);
    scores[`${method} error`] = Math.abs(Number(effect)) / Number(time);
    scores[`${method} alarm`] = 1 - shareHolding(tables.effects);
    scores[`${method} width`] = (Number(upper) - Number(lower)) / Number(time);
    scores[`${method} gap`] = Math.max(...tables.counterfactual.map(({ gap }) => Math.abs(Number(gap))));
    scores[`${method} detectable`] = Number(tables.fits[0].detectable_hazard_ratio);
  }
  return scores;
}

export type AdjustedTrial = Omit<RealTrial, 'kind'> & { kind: 'adjusted' };

const recorded = new Map<string, ReturnType<typeof unitsIn>>();

/** The same placebo without weights, and with every cell reweighted to the patients who are called treated. */
export function adjustedPlacebo({ folder, cohort, unit, replicates, seed }: AdjustedTrial): Scores {
  const units = recorded.get(cohort) ?? unitsIn(folder, cohort);
  recorded.set(cohort, units);
  const records = units.flatMap((each, u) =>
    each.records.map((record) => ({ ...record, treatment: u === unit ? record.period : 0 })),
  );
  const covariates = Object.keys(records[0].covariates ?? {});
  const { horizon } = COHORTS[cohort];
  const scores: Scores = {};
  for (const method of ['pcr', 'simplex', 'stacked', 'did'] as const) {
    const options = { target: units[unit].name, grid: { horizon }, estimator: { method }, seed };
    const plain = estimate(records, { ...options, bootstrap: { replicates: 0 } });
    const { effects } = estimate(records, { ...options, adjust: covariates, bootstrap: { replicates } });
    scores[`${method} plain`] = Math.abs(Number(differences(plain.effects)[0].estimate)) / horizon;
    scores[`${method} error`] = Math.abs(Number(differences(effects)[0].estimate)) / horizon;
    scores[`${method} alarm`] = 1 - shareHolding(effects);
  }
  return scores;
}
