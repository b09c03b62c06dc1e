import { LIMITS } from '../../../schemas/limits.js';
import { together } from '../../basics/concurrency.js';
import { lookup } from '../database/sql.js';
import type { Column } from './columns.js';
import type { Field, OpenFile } from './field.js';
import { type NumberField, numberFields } from './number-fields.js';
import { headerFor } from './reading.js';
import type { Spelling } from './survey.js';

/** More distinct numbers than this make a covariate a measurement, not a set of codes. */
export const MOST_CODES = 6;

/** What one file holds in a covariate's column. The type is settled over all files. */
export interface CovariateSummary {
  header: string;
  /** Its distinct numbers, or null if there are more than `MOST_CODES`. */
  numbers: number[] | null;
  /** Its values that are neither numbers nor missing. */
  words: Spelling[];
}

/** The file's columns for the study's covariates. Null for one that it lacks. */
function covariateColumns({ columns, reading }: OpenFile): (Column | null)[] {
  return reading.covariates.map((name) => (columns.has(name) ? columns.for(name) : null));
}

/** Reads the time columns, if there are any, and the covariates as numbers. */
export async function readNumbers(
  file: OpenFile,
): Promise<{ times: NumberField[]; covariates: (NumberField | null)[] }> {
  const { layout, missing } = file.reading;
  const columns = covariateColumns(file);
  const requests = columns.flatMap((column, i) => (column ? { column, missing: missing.covariates[i] } : []));
  const times = layout === 'long' || file.columns.has('time') ? file.columns.each('time') : [];
  requests.push(...times.map((column) => ({ column, missing: missing.time, isTime: true })));
  const fields = await numberFields(file, requests);
  const covariates = columns.map((column) => (column && fields.shift()) ?? null);
  return { covariates, times: fields };
}

/** Each covariate is kept as a number where it is one, and as a word where it is not. */
export function covariateFields(file: OpenFile, numbers: (NumberField | null)[]) {
  const columns = covariateColumns(file);
  return together(
    numbers.map(async (number, i): Promise<{ fields: Field[]; summary: CovariateSummary | null }> => {
      const column = columns[i];
      const fields = (value: string, word: string) => [
        { name: `number_${i}`, sql: value, checks: [] },
        { name: `word_${i}`, sql: word, checks: [] },
      ];
      // The layout works out an age that has no column from the date of birth.
      if (!column && file.reading.demographics && file.reading.covariates[i] === 'age')
        return { fields: [], summary: { header: headerFor(file.reading, 'birth'), numbers: null, words: [] } };
      if (!column || !number) return { fields: fields('NULL::DOUBLE', 'NULL::VARCHAR'), summary: null };
      // Enough room for every word, and for several spellings of each code. If that fills up, these are measurements.
      const most = Math.min(LIMITS.distinctValues, number.odd.length + 10 * MOST_CODES);
      const spellings = number.hasPlain ? await file.survey.ask({ column, most }) : number.odd;
      const seen = [...new Set(spellings.flatMap(({ text }) => number.read(text) ?? []))].sort((a, b) => a - b);
      const word = lookup(column.sql, new Map(number.words.map(({ text }) => [text, text])), 'VARCHAR');
      const summary = {
        header: column.header,
        numbers: spellings.length === most || seen.length > MOST_CODES ? null : seen,
        words: number.words.slice(0, 10 * LIMITS.levels),
      };
      return { fields: fields(number.sql, word), summary };
    }),
  );
}
