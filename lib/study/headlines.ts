import type { Headline, TargetEffect } from '../../schemas/run.js';
import type { Row, Tables } from '../../schemas/tables.js';
import { worst } from '../../schemas/tables.js';
import { outcomeOf } from './outcomes/list.js';
import { differenceOf } from './outcomes/outcome.js';

function intervalOf(row: Row<'effects'> | undefined) {
  return { estimate: row?.estimate ?? null, lower: row?.lower ?? null, upper: row?.upper ?? null };
}

/** A target's effect by the measure of the study's outcome. */
export function headlineIn(effects: Row<'effects'>[], target: string): Headline {
  const measure = differenceOf(outcomeOf(effects).headline);
  return { measure, ...intervalOf(effects.find((row) => row.target === target && row.measure === measure)) };
}

/** What a run's record says of each target. */
export function targetEffectsOf({ fits, effects, diagnostics }: Tables): TargetEffect[] {
  return fits.map(({ target }) => {
    const rmst = effects.find((row) => row.target === target && row.measure === 'rmst_difference');
    const verdict = worst(diagnostics.filter((row) => row.target === target).map(({ status }) => status));
    return { target, time: rmst?.time ?? null, ...intervalOf(rmst), verdict, headline: headlineIn(effects, target) };
  });
}
