import { codeKey } from '../../../schemas/codes.js';
import { together } from '../../basics/concurrency.js';
import { unitKey } from '../../basics/text.js';
import { literal, PARQUET, parquet } from '../database/sql.js';
import type { Reading, Where } from '../values/reading.js';
import { Survey } from '../values/survey.js';
import { type Extract, extracting, type Filter, OF_RECORDS, takeStock } from './extract.js';
import { rulingsWithin } from './left-out.js';

export interface FilterPaths {
  /** What reading the file wrote. It wrote no records if no row was valid. */
  rulings: string;
  records?: string;
  /** Where to write the records that pass. */
  kept: string;
}

/** Whether a row passes `where`, in SQL. A value is matched by its text or by its label. */
async function conditionOf(survey: Survey, filters: Filter[], where: Where, ownUnit?: string): Promise<string> {
  const conditions = where.map(async ([name, values]) => {
    const key = name === 'unit' ? unitKey : codeKey;
    const keys = new Set(values.map(key));
    const isWanted = (text: string) => keys.has(key(text));
    if (name === 'unit' && ownUnit !== undefined) return String(isWanted(ownUnit));
    const [column] = filters.filter((filter) => filter.name === name);
    const labels = new Map(column.labels);
    const spellings = await survey.ask({ column, blanks: true });
    const wanted = spellings.filter(({ text }) => isWanted(text) || isWanted(labels.get(text) ?? text));
    if (wanted.length === 0) return 'false';
    return `coalesce(${column.sql}, '') IN (${wanted.map(({ text }) => literal(text)).join(', ')})`;
  });
  return (await together(conditions)).join(' AND ');
}

/** The part of an extract that passes `where`, as if the file had no other rows. The file is not read again. */
export function filterExtract(whole: Extract, reading: Reading, where: Where, paths: FilterPaths): Promise<Extract> {
  const { sorting: { faults, filters } = { faults: [], filters: [] }, ...unsorted } = whole;
  return extracting([paths.records ?? paths.rulings], async (session) => {
    await session.run(`CREATE TEMP VIEW raw AS FROM ${parquet(paths.rulings)}`);
    const condition = await conditionOf(new Survey(session), filters, where, reading.unit);
    const kept = `FROM ${parquet(paths.records ?? '')} WHERE line IN (SELECT line FROM raw WHERE ${condition})`;
    const records = paths.records
      ? await session.run(`COPY (${kept} ORDER BY file_row_number) TO ${literal(paths.kept)} (${PARQUET})`)
      : 0;
    const written = { path: paths.kept, records, rulings: rulingsWithin('raw', condition), faults };
    const ofFile = whole.doubts.filter(({ check }) => !OF_RECORDS.includes(check));
    return { ...unsorted, ...(await takeStock(session, reading, written, ofFile)) };
  });
}
