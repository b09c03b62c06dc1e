import type { Cell } from '../../../schemas/life-table.js';
import { mapBounded } from '../../basics/concurrency.js';
import { cellRuns } from '../../stats/curves/cell-numbers.js';
import { allRows, inOrder, valuesIn } from '../../stats/numerics/ranked-rows.js';
import { ranked } from '../../stats/numerics/ranks.js';
import type { WeighedCell, Weighing } from '../../study/case-mix/weights.js';
import { weighCell } from '../../study/case-mix/weights.js';
import type { Population } from '../../study/population/life-table.js';
import { Session } from '../database/session.js';
import { asDoubles, lookup } from '../database/sql.js';
import { coding, mixedCovariates } from './cell-mixes.js';
import type { Duplicates } from './duplicates.js';
import { CELL_NUMBER } from './placement.js';
import type { RecordRules } from './record-rules.js';
import { siteRecords } from './site-records.js';
import type { Unit } from './sites.js';

/** The columns that find a record in a population's life table, and the sexes that the last of them numbers. */
async function demographicColumns(session: Session, fated: string) {
  const sexes = (await session.rows<[string]>(`SELECT DISTINCT sex FROM ${fated} ORDER BY sex`)).flat();
  return { sexes, sql: ['age', 'start_day', lookup('sex', new Map(sexes.map((sex, i) => [sex, i])), 'TINYINT')] };
}

/** Reweights each of a site's cells. No weight leaves: only the life tables and case mixes that they give. */
export async function weighSite(
  paths: string[],
  units: Unit[],
  rules: RecordRules,
  { standard, censoring, population }: Weighing & { population?: Population },
  { duplicates, cells: counted }: { duplicates: Duplicates[]; cells: Cell[][] },
): Promise<(Cell & WeighedCell)[][]> {
  if (paths.length === 0) return units.map(() => []);
  return Session.use(paths, async (session) => {
    const { fated } = await siteRecords(session, paths, units, rules, duplicates);
    const covariates = mixedCovariates(rules);
    const adjusted = standard?.scales ?? [];
    const codings = await mapBounded([...adjusted, ...censoring], 1, (s) => coding(session, fated, covariates[s]));
    const { sexes, sql: ofPeople } = population ? await demographicColumns(session, fated) : { sexes: [], sql: [] };
    const selected = [
      CELL_NUMBER,
      ...codings.map(({ sql }) => sql),
      'time',
      'event',
      ...(rules.hasEntry ? ['entry'] : []),
      ...ofPeople,
    ];
    const keys = (await session.doubles(`SELECT ${asDoubles(selected)} FROM ${fated} WHERE reason = 0`)).map(ranked);
    const order = inOrder(keys, allRows(keys[0].ranks.length));
    const cells = units.map((): (Cell & WeighedCell)[] => []);
    for (const { unit, key, from, to } of cellRuns(valuesIn(keys[0], order))) {
      const values = keys.slice(1).map((column) => valuesIn(column, order.subarray(from, to)));
      const [age, day, sex] = values.splice(values.length - ofPeople.length);
      const [time, event, entry] = values.slice(codings.length);
      const own = codings.map(({ column }, c) => column(values[c]));
      const setting = population && {
        population,
        unit: units[unit],
        unitDays: Number(rules.calendar?.unitDays),
        landmark: rules.conditionOn,
      };
      const weighed = weighCell(
        { time, event, entry },
        {
          columns: own.slice(0, adjusted.length),
          standard: standard?.mix,
          ofCensoring: own.slice(adjusted.length),
          net: setting && { people: { age, day, sex, sexes }, setting },
          hasCompeting: rules.hasCompeting,
        },
      );
      const plain = counted[unit].find(({ period, arm }) => period === key.period && arm === key.arm);
      cells[unit].push({ ...key, ...weighed, closing: plain?.closing });
    }
    return cells;
  });
}
