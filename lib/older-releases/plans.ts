// An older worker passes over study keys that it does not know, so a plan that has any must be closed to it.

import { isDeepStrictEqual } from 'node:util';
import { DEFAULT_THRESHOLDS } from '../../schemas/choices.js';
import type { Thresholds } from '../../schemas/options.js';
import type { Plan } from '../../schemas/run.js';
import type { Source, Study } from '../../schemas/study.js';
import { isRange } from '../../schemas/study.js';
import type { Store } from '../store/store.js';
import type { StoredPlan } from '../store/stored-plan.js';
import { unwrapPlan } from '../store/stored-plan.js';

const hasLaterKeys = ({ layout, tables, where, ignore, quote, partialDates, publicKey, columns, values }: Source) =>
  layout === 'registry' ||
  [tables, where, ignore, quote, partialDates, publicKey, columns.entry, values.event?.competing].some(Boolean) ||
  Object.values(columns).some(Array.isArray) ||
  (layout === 'wide' && columns.event !== undefined);

const THRESHOLDS_OF_FIRST = [
  'preFit',
  'outsideDonors',
  'weights',
  'events',
  'atRisk',
  'followUp',
  'isotonic',
  'imbalance',
  'holdout',
  'failedReplicates',
];
const METHODS_OF_FIRST = ['pcr', 'simplex', 'stacked', 'cox'];

/** What a release's workers know, and the form of plan that they read. */
interface OlderWorker {
  thresholds: string[];
  methods: string[];
  knowsKeys(study: Study): boolean;
  wrap(plan: Plan): StoredPlan;
}

const hasPatterns = ({ where = {} }: Pick<Source, 'where'>) =>
  Object.values(where).some((wanted) => isRange(wanted) || [wanted].flat().some((code) => code.endsWith('*')));

const sourceHasKeysOfThird = (source: Source) =>
  [source.aliveAt, source.yearStarts, source.duplicates, source.columns.count].some(Boolean) ||
  source.layout === 'episodes' ||
  hasPatterns(source) ||
  /^(sas|stata|r|excel)$/.test(source.dateFormat ?? '') ||
  /"otherwise"|\*"|"year":|"quote":"backslash"/.test(
    JSON.stringify([source.values, source.columns, source.tables, { quote: source.quote }]),
  );

const hasKeysOfThird = (study: Study) =>
  Boolean(study.censoring ?? study.expectedMortality) || hasPatterns(study) || study.sources.some(sourceHasKeysOfThird);

const hasKeysOfSecond = ({ sources, calendar, adjust, conditionOn, expect, disclosure, labels }: Study) =>
  [calendar, adjust, conditionOn, expect, disclosure, labels].some(Boolean) || sources.some(hasLaterKeys);

/** Those of 0.1.0, then those of 0.2.0. */
const OLDER_WORKERS: OlderWorker[] = [
  {
    thresholds: THRESHOLDS_OF_FIRST,
    methods: METHODS_OF_FIRST,
    knowsKeys: (study) => !hasKeysOfSecond(study) && !hasKeysOfThird(study),
    wrap: (plan) => plan,
  },
  {
    thresholds: [...THRESHOLDS_OF_FIRST, 'preTrend', 'placeboEvidence', 'caseMix', 'overlap', 'earlyRiskSet'],
    methods: [...METHODS_OF_FIRST, 'did'],
    knowsKeys: (study) => !hasKeysOfThird(study),
    wrap: (plan) => ({ plan }),
  },
];

function understands(worker: OlderWorker, study: Study): boolean {
  const set: Thresholds = study.diagnostics;
  const losesNoThreshold = Object.entries(DEFAULT_THRESHOLDS).every(
    ([key, usual]) => worker.thresholds.includes(key) || isDeepStrictEqual(set[key], usual),
  );
  return losesNoThreshold && worker.methods.includes(study.estimator.method) && worker.knowsKeys(study);
}

/** For any worker that understands it, and for no other. */
export function putStagedPlan(store: Store, plan: Plan): Promise<string> {
  const oldest = OLDER_WORKERS.find((worker) => understands(worker, plan.study));
  if (!oldest || plan.rerunOf) return store.putValue({ staged: plan });
  // It could not read back its own manifest with later thresholds. A later worker fills their defaults in again.
  const known = Object.entries(plan.study.diagnostics).filter(([key]) => oldest.thresholds.includes(key));
  const diagnostics = Object.fromEntries(known) as Study['diagnostics'];
  return store.putValue(oldest.wrap({ ...plan, study: { ...plan.study, diagnostics } }));
}

/** A plan that an earlier release queued lacks the thresholds of later checks. */
export function upToDate(stored: StoredPlan): Plan {
  const { plan } = unwrapPlan(stored);
  return { ...plan, study: { ...plan.study, diagnostics: { ...DEFAULT_THRESHOLDS, ...plan.study.diagnostics } } };
}
