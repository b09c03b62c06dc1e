// A population's life table as a file: any table that an extract could be, or the Human Mortality Database's text.

import { readFileSync } from 'node:fs';
import { sexKey } from '../../../schemas/sex.js';
import type { MortalitySource } from '../../../schemas/study.js';
import { mapBounded } from '../../basics/concurrency.js';
import { InputError } from '../../basics/errors.js';
import { abridge, grouped } from '../../basics/text.js';
import type { MortalityRow, Population } from '../../study/population/life-table.js';
import { populationOf } from '../../study/population/life-table.js';
import { Session } from '../database/session.js';
import { loadRaw } from '../formats/load.js';
import { openSheet } from '../formats/open.js';
import { inColumn, refuse } from '../formats/refusal.js';
import { headerKey, headerScore } from '../values/columns.js';
import { isMissing } from '../values/missing.js';
import { parseNumber } from '../values/numbers.js';

const MOST_ROWS = 2_000_000;
const MEASURES = ['rate', 'probability', 'survival'] as const;
const DATABASE_HEADER = /^ *Year +Age +\S/;

/** A file in the store, with the name that the study knows it by. */
export interface PopulationFile {
  name: string;
  path: string;
  source: MortalitySource;
}

function numberIn(text: string | null, where: string): number {
  if (text === null || text.trim() === '.' || isMissing(text, [])) return Number.NaN;
  const value = /^[\d.]+$/.test(text) ? Number(text) : parseNumber(text, text.includes('.') ? '.' : ',');
  if (value === undefined || Number.isNaN(value))
    throw new InputError({
      where,
      kind: 'unusable life table',
      cause: 'its value is not a number.',
      remedy: 'Correct it.',
    });
  return value;
}

/** Its files of death rates have a column for each sex. Its life tables are of one sex, which the title names. */
function databaseRows(lines: string[], headerAt: number, { name, source }: PopulationFile): MortalityRow[] {
  const header = lines[headerAt].trim().toLowerCase().split(/ +/);
  const title = lines.slice(0, headerAt).join(' ');
  const [, titled] = /\b(females|males)\b/i.exec(title) ?? [];
  const columns = header.includes('mx') && titled ? { [sexKey(titled)]: 'mx' } : { female: 'female', male: 'male' };
  if (
    /cohort|deaths \(|exposure|population size/i.test(title) ||
    !Object.values(columns).every((each) => header.includes(each))
  )
    refuse(
      'unusable life table',
      'it does not hold period death rates by sex.',
      'Download Mx_1x1.txt, or both fltper_1x1.txt and mltper_1x1.txt.',
    );
  return lines.flatMap((line, i) => {
    const cells = line.trim().split(/ +/);
    // A year in which a border moved stands twice, as 1959- and 1959+. The later territory counts.
    if (i <= headerAt || line.trim() === '' || cells[0].endsWith('-')) return [];
    const where = `${name}, line ${i + 1}`;
    return Object.entries(columns).map(([sex, column]) => ({
      where,
      unit: source.unit,
      sex,
      year: cells[0].replace(/\+$/, ''),
      age: cells[1] ?? '',
      rate: numberIn(cells[header.indexOf(column)] ?? null, where),
    }));
  });
}

async function tableRows(
  session: Session,
  { name, path, source }: PopulationFile,
  scratch: string,
): Promise<MortalityRow[]> {
  const headerOf = (column: keyof MortalitySource['columns']) => source.columns[column] ?? column;
  const needed = (['sex', 'age', 'year'] as const).map(headerOf);
  const sheet = await openSheet(session, path, { ...source, scratch, score: headerScore(needed) });
  const placeOf = (header: string) => sheet.header.cells.map(headerKey).indexOf(headerKey(header));
  const measure =
    MEASURES.find((each) => source.columns[each]) ?? MEASURES.find((each) => placeOf(each) >= 0) ?? 'rate';
  const hasUnits = source.columns.unit !== undefined || (source.unit === undefined && placeOf('unit') >= 0);
  const headers = [...needed, headerOf(measure), ...(hasUnits ? [headerOf('unit')] : [])];
  const absent = headers.find((header) => placeOf(header) < 0);
  if (absent)
    refuse(
      'missing column',
      `not found. The columns are: ${abridge(sheet.header.cells, 30)}.`,
      'A life table needs sex, age, year, and rate or probability. Name them, as in:  columns: { rate: … }',
      inColumn(absent),
    );
  const places = headers.map(placeOf);
  if ((await loadRaw(session, sheet, [...new Set(places)], scratch)) > MOST_ROWS)
    refuse(
      'over a limit',
      `it has more than the limit of ${grouped(MOST_ROWS)} rows.`,
      'Keep the years that the study covers.',
    );
  const rows = await session.rows<[number, boolean, ...(string | null)[]]>(
    `SELECT line, ragged, ${places.map((place) => `c${place}`).join(', ')} FROM raw ORDER BY line`,
  );
  const [sexes, units] = [places[0], places[4]].map((place) =>
    place === undefined ? undefined : sheet.labels?.(place),
  );
  return rows.map(([line, isRagged, sex, age, year, text, unit]) => {
    const where = `${name}, line ${line}`;
    if (isRagged)
      refuse('wrong number of cells', "the row does not have the header's cells.", 'Correct it.', `, line ${line}`);
    const value = numberIn(text, where);
    return {
      where,
      unit: unit ? (units?.get(unit) ?? unit) : source.unit,
      sex: sexKey(sex ?? '', source.values.sex, sexes?.get(sex ?? '')),
      age: age ?? '',
      year: year ?? '',
      ...(measure === 'rate' ? { rate: value } : { probability: measure === 'survival' ? 1 - value : value }),
    };
  });
}

async function rowsOf(file: PopulationFile, scratch: string): Promise<MortalityRow[]> {
  try {
    const lines = readFileSync(file.path, 'latin1').split(/\r?\n/);
    const headerAt = lines.slice(0, 6).findIndex((line) => DATABASE_HEADER.test(line));
    if (headerAt >= 0) return databaseRows(lines, headerAt, file);
    return await Session.use([file.path], (session) => tableRows(session, file, scratch));
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    throw new InputError(
      error.problems.map((each) =>
        each.where.startsWith(file.name) ? each : { ...each, where: file.name + each.where },
      ),
    );
  }
}

/** Reads the files of `expectedMortality`. Throws an {@link InputError} that names the file and the line. */
export async function readPopulation(files: PopulationFile[], scratch: string): Promise<Population> {
  const rows = await mapBounded(files, 1, (file) => rowsOf(file, scratch));
  return populationOf(
    abridge(
      files.map(({ name }) => name),
      3,
    ),
    rows.flat(),
  );
}
