import type { Row } from '../../schemas/tables.js';
import type { Quantity } from '../stats/assessment/effects.js';
import { difference, restrictedMeans } from '../stats/assessment/effects.js';
import type { FittedCurve } from '../stats/assessment/fitted-curve.js';
import { kaplanMeier, restrictedMean } from '../stats/curves/kaplan-meier.js';
import { pool } from '../stats/curves/life-table.js';
import { Random } from '../stats/numerics/random.js';
import type { FittedCurves } from './outcomes/outcome.js';

// Effects that stand beside the main one, because they rest on other assumptions.

const MAIN = 'rmst_difference';
export const UNADJUSTED = `${MAIN}_unadjusted`;
export const WHOLE_UNIT = `${MAIN}_whole_unit`;

/** A gap of this proportion of the horizon is worth a word, however wide the intervals are. */
const NOTABLE_GAP = 0.025;

function unadjustedEffect({ analysis, fit, replicates }: FittedCurve, end: number): Quantity[] {
  const effect = restrictedMeans(analysis, fit, replicates, end).filter(({ measure }) => measure === MAIN);
  return effect.map((quantity) => ({ ...quantity, measure: UNADJUSTED }));
}

/** All of the target's patients after the change, whichever treatment they had, against the counterfactual. */
function wholeUnitEffect({ analysis, fit, replicates }: FittedCurve, end: number): Quantity[] {
  const { name, observed, holdout } = analysis.target;
  if (!observed || !holdout) return [];
  const { mean, standardError } = restrictedMean(kaplanMeier(pool([observed, holdout])), end);
  const random = new Random(analysis.options.seed, name, 'whole unit');
  const whole = { estimate: mean, draws: replicates.map(() => mean + standardError * random.normal()) };
  const counterfactual = restrictedMeans(analysis, fit, replicates, end).filter(
    ({ measure }) => measure === 'rmst_counterfactual',
  );
  return counterfactual.map((quantity) => ({ measure: WHOLE_UNIT, time: end, ...difference(whole, quantity) }));
}

/** Weights would make each arm like the treated patients, so the whole unit is taken without them. */
export function companionEffects({ main, further }: FittedCurves): Quantity[] {
  const unadjusted: FittedCurve | undefined = further.unadjusted;
  const { end } = main.fit;
  return [...(unadjusted ? unadjustedEffect(unadjusted, end) : []), ...wholeUnitEffect(unadjusted ?? main, end)];
}

/** Whether `adjust` moves a target's effect by more than one standard error, or by much. */
export function effectsDiffer(effects: Row<'effects'>[]): boolean {
  const [adjusted, unadjusted] = [MAIN, UNADJUSTED].map((name) => effects.find(({ measure }) => measure === name));
  if (!adjusted || !unadjusted) return false;
  const gap = Math.abs(Number(adjusted.estimate) - Number(unadjusted.estimate));
  return gap > Math.min(adjusted.std_err || Number.POSITIVE_INFINITY, NOTABLE_GAP * Number(adjusted.time));
}

export const WHY_EFFECTS_DIFFER =
  'The adjusted effect is right if the patients themselves changed. The unadjusted one is right if only their records did, as when better imaging moves patients up a stage';
