import type { ClosedCalendar } from '../../../schemas/calendar.js';
import type { Scale } from '../../../schemas/case-mix.js';
import type { Study } from '../../../schemas/study.js';
import type { Method } from '../../study/methods/method.js';
import type { CovariateType } from './covariate-types.js';
import { codeOf } from './fates.js';

/** What a site's files hold in a covariate's column: its words, and its numbers unless they are many. */
export interface HeldValues {
  words: string[];
  numbers: number[] | null;
}

export interface RecordRules {
  population: Study['population'];
  needs: Method['needs'];
  covariates: CovariateType[];
  /** For each covariate, if case mix is compared. */
  scales?: Scale[];
  held?: HeldValues[];
  hasWideFiles: boolean;
  hasEntry?: boolean;
  hasCompeting?: boolean;
  conditionOn?: number;
  /** Levels with fewer patients lose their names. */
  minCellCount?: number;
  calendar?: ClosedCalendar;
}

export const among = (units: number[]) => (units.length > 0 ? `unit IN (${units.join(', ')})` : 'false');

/** Of copies that agree one is kept. Of copies that disagree none can be. */
function duplicateRule({ covariates, calendar, hasEntry }: RecordRules): string {
  const values = [
    calendar ? 'start_day' : 'period',
    'treatment',
    'time',
    'event',
    ...(hasEntry ? ['entry'] : []),
    ...covariates.map((_, i) => `number_${i}, lower(trim(word_${i}))`),
  ];
  const same = 'PARTITION BY unit, period, patient';
  const content = `hash(${values.join(', ')})`;
  return `WHEN patient IS NULL THEN 0 WHEN min(${content}) OVER (${same}) <> max(${content}) OVER (${same}) THEN ${codeOf('conflict')}
    WHEN row_number() OVER (${same} ORDER BY file, line) > 1 THEN ${codeOf('duplicate')}`;
}

/** Keeps the patients who have a record in each period that a comparison could use. */
function bothPeriodsRule(isTarget: string, needsDonors: boolean): string {
  const isUsable = `(${needsDonors} OR ${isTarget}) AND (treatment = 0 OR period = 1 AND ${isTarget})`;
  const ofPatient = `FILTER (reason = 0 AND ${isUsable}) OVER (PARTITION BY unit, patient)`;
  return `WHEN NOT (${isUsable}) THEN 0 WHEN count(*) ${ofPatient} < 2 THEN ${codeOf('onePeriod')}
    WHEN ${needsDonors} AND ${isTarget} AND period = 0 AND max(treatment) ${ofPatient} = 0 THEN ${codeOf('holdoutBefore')}`;
}

/**
 * The query that gives each record its `reason`, by the rules that need identifiers. Each rule sees what those before
 * it left. Which whole cells are used is decided later, from their outlines.
 */
export function fateQuery(records: string, isTarget: string, rules: RecordRules, hasDuplicates: boolean): string {
  const stages = [
    hasDuplicates && duplicateRule(rules),
    rules.population === 'both-periods' && bothPeriodsRule(isTarget, rules.needs.donors > 0),
  ];
  return stages.reduce<string>(
    (query, stage) =>
      stage
        ? `SELECT * REPLACE (CASE WHEN reason > 0 THEN reason ${stage} ELSE 0 END AS reason) FROM (${query})`
        : query,
    `FROM ${records}`,
  );
}
