import type { Study } from '../../../schemas/study.js';
import type { CovariateType } from './covariate-types.js';

export interface CohortRules {
  population: Study['population'];
  needsDonors: boolean;
  covariateCount: number;
  /** Needed only where there is a target. */
  covariates: CovariateType[];
  hasWideFiles: boolean;
}

const FATES = {
  used: 'used',
  duplicate: 'duplicate',
  conflict: 'duplicates that disagree',
  notTarget: 'not a target, and the Cox method uses no donors',
  treatedBefore: 'treated in period 0',
  treatedDonor: 'treated, in a donor',
  onePeriod: 'patient not in both periods',
  holdoutBefore: 'period 0 of the holdout',
  coxBefore: 'period 0, which the Cox method does not use',
  emptyPeriod: 'donor with an empty period',
};

export const USED = FATES.used;
/** What can become of a valid record. Queries speak of each by its place in this list, so 0 is `used`. */
export const REASONS = Object.values(FATES);
export const CODES = Object.fromEntries(Object.keys(FATES).map((name, code) => [name, code])) as Record<
  keyof typeof FATES,
  number
>;

export const among = (units: number[]) => (units.length > 0 ? `unit IN (${units.join(', ')})` : 'false');

/** Of copies that agree one is kept. Of copies that disagree none can be. */
function duplicateRule(covariates: number): string {
  const values = [
    'treatment',
    'time',
    'event',
    ...Array.from({ length: covariates }, (_, i) => `number_${i}, lower(trim(word_${i}))`),
  ];
  const same = 'PARTITION BY unit, period, patient';
  const content = `hash(${values.join(', ')})`;
  return `WHEN min(${content}) OVER (${same}) <> max(${content}) OVER (${same}) THEN ${CODES.conflict}
    WHEN row_number() OVER (${same} ORDER BY file, line) > 1 THEN ${CODES.duplicate}`;
}

/** The query that gives each record its `reason`. Each rule sees what the rules before it left. */
export function fateQuery(records: string, isTarget: string, rules: CohortRules, hasDuplicates: boolean): string {
  const ofPatient = 'FILTER (reason = 0) OVER (PARTITION BY unit, patient)';
  const stages = [
    hasDuplicates && duplicateRule(rules.covariateCount),
    !rules.needsDonors && `WHEN NOT ${isTarget} THEN ${CODES.notTarget}`,
    `WHEN treatment = 0 THEN 0 WHEN period = 0 THEN ${CODES.treatedBefore} WHEN NOT ${isTarget} THEN ${CODES.treatedDonor}`,
    rules.population === 'both-periods' &&
      `WHEN count(*) ${ofPatient} < 2 THEN ${CODES.onePeriod}
       WHEN ${rules.needsDonors} AND ${isTarget} AND period = 0 AND max(treatment) ${ofPatient} = 0 THEN ${CODES.holdoutBefore}`,
    !rules.needsDonors && `WHEN period = 0 THEN ${CODES.coxBefore}`,
  ];
  return stages.reduce<string>(
    (query, stage) =>
      stage
        ? `SELECT * REPLACE (CASE WHEN reason > 0 THEN reason ${stage} ELSE 0 END AS reason) FROM (${query})`
        : query,
    `SELECT *, 0 AS reason FROM ${records}`,
  );
}
