import { edgesOf } from '../../schemas/calendar.js';
import type { Extent } from '../../schemas/ledger.js';
import type { CellKey } from '../../schemas/life-table.js';
import type { Study } from '../../schemas/study.js';
import { dayNumber } from '../basics/days.js';
import { sha256Value } from '../store/hash.js';
import { definitionsOf, filterOf } from './definitions.js';
import { armKey } from './extent.js';

/** Gives the extent of a unit's cell. A filter that only some sources have is left out, which errs toward overlap. */
export function extentsIn(study: Study): (keys: string[], cell: CellKey) => Extent {
  const [first, ...others] = study.sources.map(({ where = {} }) => filterOf(where));
  const common = others.every((filter) => sha256Value(filter) === sha256Value(first)) ? first : {};
  const where = Object.entries({ ...filterOf(study.where), ...common }).map(([key, values]) => [
    `where ${key}`,
    values,
  ]);
  const edges = study.calendar ? edgesOf(study.calendar) : undefined;
  const ofArm = armKey(definitionsOf(study).targets);
  return (keys, { period, arm }) => ({
    filter: { ...Object.fromEntries(where), unit: keys, [ofArm]: [arm], ...(!edges && { period: [String(period)] }) },
    from: edges?.[period] ?? dayNumber(1000),
    to: edges?.[period + 1] ?? dayNumber(3000),
  });
}
