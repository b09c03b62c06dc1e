import type { Manifest } from '../../schemas/run.js';
import type { Study } from '../../schemas/study.js';
import { type Row, TABLE_NAMES, type Tables, USED_AS_COUNTS } from '../../schemas/tables.js';
import { methodFor } from '../study/methods/list.js';
import type { Method } from '../study/methods/method.js';
import { allCauses } from '../study/outcomes/all-causes.js';
import { outcomeOf } from '../study/outcomes/list.js';
import type { Outcome } from '../study/outcomes/outcome.js';
import { wordsOf } from './words.js';

/** What the report takes from the manifest. Every number comes from the tables. */
export type ReportFacts = Pick<Manifest, 'study' | 'warnings' | 'alerts' | 'looks' | 'history' | 'attribution'>;

/** The tables cut down to one target's rows. */
export interface TargetView {
  name: string;
  study: Study;
  tables: Tables;
  fit: Row<'fits'>;
  effect(measure: string): Row<'effects'> | undefined;
  method: Method;
  outcome: Outcome;
  /** Whether the headline is of something else than the main curve, whose figures must then say what they count. */
  namesCauses: boolean;
  hasDonors: boolean;
  hasShares: boolean;
  words: ReturnType<typeof wordsOf>;
  /** Such as "95%". */
  level: string;
}

export function viewOf(all: Tables, study: Study, fit: Row<'fits'>): TargetView {
  const name = fit.target;
  const method = methodFor(study.estimator);
  const outcome = outcomeOf(all.effects);
  const isOwn = (row: object) => ('target' in row ? row.target === name : 'unit' in row && row.unit === name);
  const tables = Object.fromEntries(TABLE_NAMES.map((table) => [table, all[table].filter(isOwn)])) as Tables;
  return {
    name,
    study,
    tables,
    fit,
    method,
    outcome,
    namesCauses: outcome !== allCauses,
    hasDonors: method.needs.donors > 0,
    words: wordsOf(study),
    hasShares: all.attrition.some(({ reason }) => reason === USED_AS_COUNTS),
    effect: (measure) => [...tables.effects, ...tables.validation].find((row) => row.measure === measure),
    level: `${Number((100 * study.bootstrap.level).toPrecision(4))}%`,
  };
}
