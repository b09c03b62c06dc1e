import { isoDate } from '../../lib/basics/days.js';
import type { CalendarEstimate, CalendarOptions } from '../../operations/analyse/estimate.js';
import { estimate } from '../../operations/analyse/estimate.js';
import type { Artefact, ArtefactOptions } from './artefacts.js';
import { ARTEFACT_STUDY, EXPORT_DAY, simulateArtefact } from './artefacts.js';
import type { Scores } from './scores.js';

export interface ArtefactTrial extends ArtefactOptions {
  kind: 'artefact';
  method: NonNullable<NonNullable<CalendarOptions['estimator']>['method']>;
}

interface Remedy {
  /** How the study is first run, and what the remedy changes. */
  first?: Partial<CalendarOptions>;
  options?: Partial<CalendarOptions>;
  measure?: string;
}

export const REMEDIES: Partial<Record<Artefact, Remedy>> = {
  'stale contact': { options: { aliveAt: isoDate(EXPORT_DAY) } },
  'late deaths': { options: { calendar: { ...ARTEFACT_STUDY.calendar, followedTo: isoDate(EXPORT_DAY - 365) } } },
  'selective loss': { options: { censoring: { dependsOn: ['stage'] } } },
  'death certificates': { options: { conditionOn: 0.001 } },
  'stage migration': { first: { adjust: ['stage'] }, measure: 'rmst_difference_unadjusted' },
  'selected arm': { measure: 'rmst_difference_whole_unit' },
};

/** Which checks object, and the false effect with and without its remedy. Chance is taken out by the same patients' sound data. */
export function artefactTrial({ kind: _, method, ...design }: ArtefactTrial): Scores {
  const { first = {}, options = {}, measure = 'rmst_difference' } = REMEDIES[design.artefact] ?? {};
  const analyse = (artefact: Artefact, more: Partial<CalendarOptions>, replicates = 0) =>
    estimate(simulateArtefact({ ...design, artefact }), {
      ...ARTEFACT_STUDY,
      targets: [...ARTEFACT_STUDY.targets],
      estimator: { method },
      bootstrap: { replicates },
      ...more,
    });
  const effectIn = ({ effects }: CalendarEstimate, name = 'rmst_difference') =>
    Number(effects.find((row) => row.measure === name)?.estimate);
  const found = analyse(design.artefact, first, 100);
  const isClear = Number(found.headline.lower) > 0 || Number(found.headline.upper) < 0;
  const mended = analyse(design.artefact, { ...first, ...options });
  return {
    ...Object.fromEntries(found.diagnostics.map(({ check, status }) => [check, Number(status !== 'pass')])),
    warned: Number(found.verdict !== 'pass'),
    unnoticed: Number(isClear && found.verdict === 'pass'),
    bias: effectIn(found) - effectIn(analyse('sound', first)),
    left: effectIn(mended, measure) - effectIn(analyse('sound', options)),
  };
}
