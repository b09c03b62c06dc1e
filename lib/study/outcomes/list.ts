import type { Cell } from '../../../schemas/life-table.js';
import { allCauses } from './all-causes.js';
import { competingRisks } from './competing-risks.js';
import { netSurvival } from './net-survival.js';
import type { Outcome } from './outcome.js';
import { headingOf } from './outcome.js';

/** A study has the last of these that its life tables allow. */
const OUTCOMES = [allCauses, competingRisks, netSurvival];

const lastThat = (holds: (outcome: Outcome) => boolean) => OUTCOMES.findLast(holds) ?? allCauses;

/** A hub learns the outcome from its sites' shares, so the data are asked and not the study file. */
export function outcomeIn(units: { cells: Cell[] }[]): Outcome {
  return lastThat((outcome) => units.some(({ cells }) => cells.some(({ table }) => outcome.isIn(table))));
}

/** The outcome that some rows of effects are about. */
export function outcomeOf(effects: { measure: string }[]): Outcome {
  return lastThat(({ headline }) => effects.some(({ measure }) => measure.startsWith(`${headline.quantity}_`)));
}

/** A measure such as `rmst_difference`, as a heading. */
export const headingFor = (measure: string) => headingOf(outcomeOf([{ measure }]).headline);
