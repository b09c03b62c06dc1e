import type { Artifacts } from '../../activities/artifacts.js';
import type { Headline } from '../../schemas/run.js';
import type { Study } from '../../schemas/study.js';
import { type Row, type Tables, worst } from '../../schemas/tables.js';
import { describeDoubt, type NamedDoubt } from '../ingest/cohorts/findings.js';
import { diagnose } from '../stats/assessment/diagnostics.js';
import { poolEffects } from '../stats/assessment/pooling.js';
import { type Columnar, fromColumnar } from '../store/columnar.js';
import { publishable } from './tables/publishable.js';

export type CohortFindings = Pick<Artifacts['formCohorts'], 'attrition' | 'doubts' | 'caseMix'>;

export function headlinesOf({ fits, effects, diagnostics }: Tables): Headline[] {
  return fits.map(({ target }) => {
    const effect = effects.find((row) => row.target === target && row.measure === 'rmst_difference');
    const { time = null, estimate = null, lower = null, upper = null } = effect ?? {};
    const verdict = worst(diagnostics.filter((row) => row.target === target).map(({ status }) => status));
    return { target, time, estimate, lower, upper, verdict };
  });
}

/** A doubt about the data is a doubt about every target's result. */
function doubtRows(doubts: NamedDoubt[], targets: string[]): Row<'diagnostics'>[] {
  const checks = [...new Set(doubts.map(({ check }) => check))];
  return targets.flatMap((target) =>
    checks.map((check) => {
      const own = doubts.filter((doubt) => doubt.check === check);
      const meaning = own.map(describeDoubt).join(' ');
      const remedy = [...new Set(own.map((doubt) => doubt.remedy))].join(' ');
      return {
        target,
        check,
        status: 'warn',
        value: null,
        warn_threshold: null,
        fail_threshold: null,
        meaning,
        remedy,
      };
    }),
  );
}

/** Joins every step's rows into the tables that are published. */
export function finalTables(
  { minCellCount, bootstrap, diagnostics }: Study,
  { attrition, doubts, caseMix }: CohortFindings,
  ofUnits: Columnar,
  summaries: Artifacts['summariseTarget'][],
): Tables {
  const pooled = poolEffects(
    summaries.map(({ contribution }) => contribution),
    bootstrap.level,
  );
  const ofTargets = summaries.map(({ tables }) => fromColumnar(tables));
  const targets = ofTargets.flatMap(({ fits = [] }) => fits.map(({ target }) => target));
  const ofMix = targets.flatMap((target, t) => diagnose(target, caseMix.readings[t], diagnostics));
  const parts = [
    { attrition, pooled, diagnostics: doubtRows(doubts, targets) },
    fromColumnar(ofUnits),
    ...ofTargets,
    { ...caseMix.tables, diagnostics: ofMix },
  ];
  return publishable(parts, minCellCount);
}
