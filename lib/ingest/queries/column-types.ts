import { refuse } from '../formats/refusal.js';
import { holdsDates } from '../values/coded-field.js';
import type { Column } from '../values/columns.js';
import { dateColumns } from '../values/date-fields.js';
import type { CellReader, Field } from '../values/field.js';
import { isMissing, isMissingAmongNumbers } from '../values/missing.js';
import { numberFields } from '../values/number-fields.js';
import { parseNumber } from '../values/numbers.js';
import type { Use } from './column-uses.js';

// One column of a query's table, typed by the reader that a source's `path` uses.

const NO_VALUE = "('', 'NA', 'N/A', 'NULL', 'NaN', '.', '\\N')";
const ISO_DATE = '[0-9]{4}-[0-9]{2}-[0-9]{2}';

/** The types that a column can have, each with the form that all of its cells must have. 007 is text. */
const TYPES = {
  BIGINT: '-?(0|[1-9][0-9]{0,17})',
  DOUBLE: '-?((0|[1-9][0-9]{0,14})([.][0-9]*)?|[.][0-9]+)([eE][-+]?[0-9]+)?',
  DATE: ISO_DATE,
  TIMESTAMP: `${ISO_DATE}([ T][0-9]{2}:[0-9]{2}(:[0-9.]+)?Z?)?`,
};

const SAMPLE = 2000;

/** A column in SQL, as fields and the value made from them. */
export interface TypedColumn {
  fields: Field[];
  sql: string;
  kind: 'text' | 'number' | 'date' | 'empty';
}

const trimmed = (cell: string) => `CASE WHEN trim(${cell}) NOT IN ${NO_VALUE} THEN trim(${cell}) END`;
export const asText = ({ sql }: Column): TypedColumn => ({ fields: [], sql: `nullif(trim(${sql}), '')`, kind: 'text' });

/** The type that every cell plainly has, if there is one. A query that converts text itself is written against this. */
export async function asWritten({ session, sheet }: CellReader, column: Column): Promise<TypedColumn> {
  const fits = Object.entries(TYPES).map(
    ([type, form]) => `bool_and(regexp_full_match(value, '${form}') AND TRY_CAST(value AS ${type}) IS NOT NULL)`,
  );
  // Where 1.234 may be a thousand, the reader of numbers must settle it or ask.
  const mayGroup = `bool_and(regexp_full_match(value, '-?[0-9]{1,3}([.][0-9]{3})?'))`;
  const [[isGrouped, ...fitting]] = await session.rows<(boolean | null)[]>(
    `SELECT ${mayGroup}, ${fits.join(', ')} FROM (SELECT DISTINCT ${trimmed(column.sql)} AS value FROM raw) WHERE value IS NOT NULL`,
  );
  const type = Object.keys(TYPES).find((_, t) => fitting[t]);
  if (isGrouped === null) return { fields: [], sql: 'NULL::VARCHAR', kind: 'empty' };
  if (!type || (type === 'DOUBLE' && isGrouped && sheet.points === 'open')) return asText(column);
  return { fields: [], sql: `(${trimmed(column.sql)})::${type}`, kind: /DATE|TIME/.test(type) ? 'date' : 'number' };
}

/** Null if some of its dates are partial, which no date could stand for. */
async function asDates(file: CellReader, column: Column): Promise<TypedColumn | null> {
  const { fields, day, year } = (await dateColumns(file, [column]))(column);
  if (year) return null;
  const [{ name, sql, checks }] = fields;
  const [[line]] = await file.session.rows<[number | null]>(
    `SELECT min(line) FROM (SELECT line, ${sql} AS ${name} FROM raw) WHERE ${checks[0].condition}`,
  );
  if (line !== null)
    refuse('invalid date', `${checks[0].cause} (first at line ${line}).`, checks[0].remedy, checks[0].where);
  return { fields, sql: `DATE '1970-01-01' + ${day}::INTEGER`, kind: 'date' };
}

/** Null if it holds words, or codes such as 007 or 1.10 beside 1.1, which a number would merge with others. */
async function asNumbers(file: CellReader, column: Column, use: Use): Promise<TypedColumn | null> {
  // A patient may have the number that stands for an unknown age.
  const missing = use === 'computed' ? file.reading.missing.time : [];
  const [{ sql, words }] = await numberFields(file, [{ column, missing }]);
  if (words.some(({ text }) => !isMissingAmongNumbers(text))) return null;
  const [[isPadded, isMerged, isWhole]] = await file.session.rows<(boolean | null)[]>(`
    SELECT bool_or(regexp_matches(text, '^0[0-9]') OR abs(value) > 1e15), count(DISTINCT regexp_replace(text, '[.,]0*$', '')) > count(DISTINCT value), bool_and(value = floor(value))
    FROM (SELECT DISTINCT trim(${column.sql}) AS text, ${sql} AS value FROM raw) WHERE value IS NOT NULL`);
  if (isPadded || (isMerged && use === 'matched')) return null;
  return isWhole === null
    ? { fields: [], sql: 'NULL::VARCHAR', kind: 'empty' }
    : { fields: [], sql: `(${sql})::${isWhole ? 'BIGINT' : 'DOUBLE'}`, kind: 'number' };
}

export async function typeColumn(file: CellReader, column: Column, use: Use): Promise<TypedColumn> {
  if (use === 'converted') return asWritten(file, column);
  // A serial number means nothing without its workbook's origin, so it cannot wait for the reader of the result.
  const ofWorkbook = file.sheet.dated?.has(column.index) ? await asDates(file, column) : null;
  if (ofWorkbook || use === 'passed') return ofWorkbook ?? asText(column);
  const written = await asWritten(file, column);
  if (written.kind === 'empty' || (written.kind === 'date' && file.reading.missing.dates.length === 0)) return written;

  const sample = await file.survey.ask({ column, sample: SAMPLE });
  const isPacked =
    /^[DMY]+$/i.test(file.reading.dateFormat ?? '') && sample.every(({ text }) => /^\d{7,8}$/.test(text));
  if (holdsDates(sample) || isPacked || written.kind === 'date') return (await asDates(file, column)) ?? written;
  const given = sample.filter(({ text }) => !isMissing(text, []) && !isMissingAmongNumbers(text));
  if (given.filter(({ text }) => parseNumber(text, '.') !== undefined).length < given.length / 2) return written;
  const numbers = await asNumbers(file, column, use);
  if (!numbers && use === 'computed' && written.kind === 'text')
    file.notes.push(`"${column.header}" mixes numbers with words or codes, so the query compares it as text.`);
  return numbers ?? (use === 'computed' ? written : asText(column));
}
