// How a plan is stored decides which workers can read it. Those of 0.1.0 check nothing, and read only a bare plan.

import { isDeepStrictEqual } from 'node:util';
import { DEFAULT_THRESHOLDS } from '../../schemas/choices.js';
import type { Plan } from '../../schemas/run.js';
import type { Source, Study } from '../../schemas/study.js';
import type { Store } from '../store/store.js';
import type { StoredPlan } from '../store/stored-plan.js';
import { unwrapPlan } from '../store/stored-plan.js';

const hasLaterKeys = ({ layout, tables, where, ignore, quote, partialDates, publicKey, columns, values }: Source) =>
  layout === 'registry' ||
  [tables, where, ignore, quote, partialDates, publicKey, columns.entry, values.event?.competing].some(Boolean) ||
  Object.values(columns).some(Array.isArray) ||
  (layout === 'wide' && columns.event !== undefined);

const LATER_THRESHOLDS = ['preTrend', 'placeboEvidence', 'caseMix', 'overlap', 'earlyRiskSet'] as const;

/** Whether a worker of 0.1.0 would pass over some of the study's keys without a word. */
function isBeyondFirstRelease(study: Study): boolean {
  const { sources, calendar, adjust, conditionOn, expect, disclosure, labels, estimator, diagnostics } = study;
  return (
    [calendar, adjust, conditionOn, expect, disclosure, labels].some(Boolean) ||
    estimator.method === 'did' ||
    sources.some(hasLaterKeys) ||
    LATER_THRESHOLDS.some((name) => !isDeepStrictEqual(diagnostics[name], DEFAULT_THRESHOLDS[name]))
  );
}

/** A worker of 0.1.0 could not read back its own manifest with them. A later one fills their defaults in again. */
function withoutLaterThresholds(plan: Plan) {
  const later = new Set<string>(LATER_THRESHOLDS);
  const diagnostics = Object.fromEntries(Object.entries(plan.study.diagnostics).filter(([name]) => !later.has(name)));
  return { ...plan, study: { ...plan.study, diagnostics } };
}

/** For any worker that understands it. */
export function putStagedPlan(store: Store, plan: Plan): Promise<string> {
  return store.putValue(isBeyondFirstRelease(plan.study) ? { plan } : withoutLaterThresholds(plan));
}

/** A plan that an earlier release queued lacks the thresholds of later checks. */
export function upToDate(stored: StoredPlan): Plan {
  const { plan } = unwrapPlan(stored);
  return { ...plan, study: { ...plan.study, diagnostics: { ...DEFAULT_THRESHOLDS, ...plan.study.diagnostics } } };
}
