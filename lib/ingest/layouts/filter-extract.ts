import { firstDay, lastDay } from '../../../schemas/calendar.js';
import { codeKey, isCode } from '../../../schemas/codes.js';
import type { ValueRange } from '../../../schemas/study.js';
import { together } from '../../basics/concurrency.js';
import { unitKey } from '../../basics/text.js';
import { literal, PARQUET, parquet } from '../database/sql.js';
import { inColumn, refuse } from '../formats/refusal.js';
import type { Column } from '../values/columns.js';
import { dayPart, parseDate } from '../values/dates.js';
import { isMissing, isMissingAmongNumbers } from '../values/missing.js';
import { parseNumber } from '../values/numbers.js';
import { parsePartialDate } from '../values/partial-dates.js';
import type { Reading, Where } from '../values/reading.js';
import type { Spelling } from '../values/survey.js';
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

/** A number or a day, as a range's ends and a cell are compared. Undefined for other text. */
const placeOf = (text: string, isDate: boolean) =>
  isDate ? (parseDate(dayPart(text), 'YMD') ?? parsePartialDate(text)?.first) : parseNumber(text, '.');

/** Ends that are numbers take numbers, and any other ends dates that are written year first. */
function inRange(column: Column, spellings: Spelling[], { from, to }: ValueRange, missing: string[]): Spelling[] {
  const isDate = [from, to].some((end) => /\d-/.test(end ?? ''));
  const least = from === undefined ? -Infinity : isDate ? firstDay(from) : Number(from);
  const most = to === undefined ? Infinity : isDate ? lastDay(to) : Number(to);
  return spellings.filter(({ text, line }) => {
    if (isMissing(text, missing) || isMissingAmongNumbers(text)) return false;
    const place = placeOf(text, isDate);
    if (place !== undefined && (!isDate || /^\s*\d{4}/.test(text))) return place >= least && place <= most;
    const cause = `"where" gives it a range, and a value is not ${isDate ? 'a date that starts with its year' : 'a number'} (first at line ${line}).`;
    return refuse(
      'not in a range',
      cause,
      'List the values to keep, or list this one under "missing".',
      inColumn(column.header),
    );
  });
}

/** Whether a row passes one key of `where`, in SQL, and the listed values that no row has. A label matches too. */
async function conditionOf(survey: Survey, filters: Filter[], [name, wanted]: Where[number], reading: Reading) {
  const key = name === 'unit' ? unitKey : codeKey;
  const isOwnUnit = name === 'unit' && reading.unit !== undefined;
  const [column] = filters.filter((filter) => filter.name === name);
  const spellings = isOwnUnit
    ? [{ text: String(reading.unit), rows: 1, line: 1 }]
    : await survey.ask({ column, blanks: true });
  const labels = new Map(isOwnUnit ? [] : column.labels);
  const matches = (code: string, { text }: Spelling) =>
    isCode(code, text, key) || isCode(code, labels.get(text) ?? text, key);
  const kept = Array.isArray(wanted)
    ? spellings.filter((spelling) => wanted.some((code) => matches(code, spelling)))
    : inRange(
        column ?? { header: name },
        spellings,
        wanted,
        reading.missing.covariates[reading.covariates.indexOf(name)] ?? reading.missing.time,
      );
  const absent = Array.isArray(wanted)
    ? wanted.filter((code) => !kept.some((spelling) => matches(code, spelling)))
    : [];
  const isIn = () => `coalesce(${column.sql}, '') IN (${kept.map(({ text }) => literal(text)).join(', ')})`;
  return {
    sql: kept.length === 0 || isOwnUnit ? String(kept.length > 0) : isIn(),
    absent: absent.map((code) => `${name}: ${code}`),
  };
}

/** The part of an extract that passes `where`, as if the file had no other rows. The file is not read again. */
export function filterExtract(whole: Extract, reading: Reading, where: Where, paths: FilterPaths): Promise<Extract> {
  const { sorting: { faults, filters } = { faults: [], filters: [] }, ...unsorted } = whole;
  return extracting([paths.records ?? paths.rulings], async (session) => {
    await session.run(`CREATE TEMP VIEW raw AS FROM ${parquet(paths.rulings)}`);
    const survey = new Survey(session);
    const conditions = await together(where.map((each) => conditionOf(survey, filters, each, reading)));
    const condition = conditions.map(({ sql }) => sql).join(' AND ');
    const kept = `FROM ${parquet(paths.records ?? '')} WHERE line IN (SELECT line FROM raw WHERE ${condition})`;
    const records = paths.records
      ? await session.run(`COPY (${kept} ORDER BY file_row_number) TO ${literal(paths.kept)} (${PARQUET})`)
      : 0;
    const written = { path: paths.kept, records, rulings: rulingsWithin('raw', condition), faults };
    const ofFile = whole.doubts.filter(({ check }) => !OF_RECORDS.includes(check));
    return {
      ...unsorted,
      unmatched: conditions.flatMap(({ absent }) => absent),
      ...(await takeStock(session, reading, written, ofFile)),
    };
  });
}
