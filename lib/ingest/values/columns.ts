import { LIMITS } from '../../../schemas/limits.js';
import { InputError, type Problem } from '../../basics/errors.js';
import { abridge, fold, suggestion, tidy } from '../../basics/text.js';
import { inColumn, refuse } from '../formats/refusal.js';
import type { Row } from '../formats/sheet.js';
import { looksLikeHeader } from '../formats/sheet.js';
import {
  hasStatus,
  headerFor,
  headersFor,
  optionalColumns,
  type Reading,
  requiredHeaders,
  wantedHeaders,
} from './reading.js';

/** A column of the file: its name in SQL, and its header as the study spells it. */
export interface Column {
  sql: string;
  header: string;
  /** Its place in the file, from 0. */
  index: number;
}

export const STATUS = /^(vital( ?status)?|status|dead|died|deceased|alive)$/;

export function headerKey(header: string): string {
  return fold(header).replace(/^#\s*/, '').replaceAll('_', ' ');
}

/** The share of the wanted headers that a row holds. */
export function headerScore(wanted: readonly string[]): (cells: string[]) => number {
  const keys = wanted.map(headerKey);
  return (cells) => {
    const found = new Set(cells.map(headerKey));
    const share = keys.filter((key) => found.has(key)).length / keys.length;
    // With nothing matched, a row of names is still the best one to show in the error.
    return share || (looksLikeHeader(cells) ? Math.min(cells.length, 100) * 1e-5 : 0);
  };
}

/** The places in a file of the columns that a study reads. */
export class Columns {
  private readonly keys: string[];
  /** The indexes of the columns in use. */
  readonly used: number[];
  /** Those of them that are only filtered by. */
  readonly spare: number[];
  /** In a wide file: a column that is named like a vital status, and that the source does not mention. */
  readonly unmappedStatus?: Column;

  /** Throws an {@link InputError} that lists every column that is missing or repeated. */
  constructor(
    private readonly header: Row,
    private readonly reading: Reading,
    /** Whether the text was read in an encoding that was only assumed. */
    private readonly isEncodingGuessed = false,
  ) {
    if (header.cells.length > LIMITS.columns) {
      refuse('over a limit', `it has more than the limit of ${LIMITS.columns} columns.`, 'Export only those you need.');
    }
    this.keys = [...header.cells, ...Object.keys(reading.dateParts)].map(headerKey);
    const required = requiredHeaders(reading);
    const wanted = wantedHeaders(reading);
    const absent = required.filter((name) => this.places(name).length === 0);
    const problems = [
      ...(absent.length > 0 ? [this.missing(absent)] : []),
      ...wanted.filter((name) => this.places(name).length > 1).map((name) => this.repeated(name)),
    ];
    const patient = headerFor(reading, 'patient');
    const published = [...(reading.unit === undefined ? ['unit'] : []), ...reading.covariates, ...reading.filters];
    for (const name of published.filter((each) => headerKey(headerFor(reading, each)) === headerKey(patient))) {
      const cause = `it holds the identifiers, so it cannot also be "${name}", whose values are published.`;
      problems.push({
        where: inColumn(patient),
        kind: 'identifiers would be published',
        cause,
        remedy: 'Use another column.',
      });
    }
    if (problems.length > 0) throw new InputError(problems);
    this.used = [...new Set(wanted.flatMap((name) => this.places(name)))].filter((i) => i < header.cells.length);
    const needed = wantedHeaders({ ...reading, filters: [] }).flatMap((name) => this.places(name));
    this.spare = this.used.filter((index) => !needed.includes(index));
    const index = this.keys.findIndex((key, i) => STATUS.test(key) && !this.used.includes(i));
    if (reading.layout === 'wide' && !hasStatus(reading) && index >= 0) {
      this.unmappedStatus = { sql: `c${index}`, header: tidy(header.cells[index]), index };
      this.used.push(index);
    }
  }

  /** The file's headers that the study does not read, and that match a pattern. */
  unread(pattern: RegExp): string[] {
    return this.header.cells.filter((_, i) => pattern.test(this.keys[i]) && !this.used.includes(i)).map(tidy);
  }

  private places(name: string): number[] {
    const key = headerKey(name);
    const places = this.keys.flatMap((each, i) => (each === key ? i : []));
    const exact = places.filter((i) => this.header.cells[i]?.trim() === name);
    return exact.length === 1 ? exact : places;
  }

  private missing(names: string[]): Problem {
    const { cells } = this.header;
    const where = `, column${names.length > 1 ? 's' : ''} ${names.map((name) => `"${name}"`).join(', ')}`;
    if (this.isEncodingGuessed && [...names, ...cells].some((name) => /[^ -~]/.test(name))) {
      const cause = `not found. The file is not UTF-8, and was read as Windows-1252${looksLikeHeader(cells) ? `, which gives the columns: ${abridge(cells.filter(Boolean), 30)}` : ''}.`;
      const remedy =
        'If names look garbled, give the source its "encoding", such as shift_jis, gbk, euc-kr or windows-1251. Otherwise name the columns under "columns".';
      return { where, kind: 'missing column', cause, remedy };
    }
    if (!looksLikeHeader(cells)) {
      const remedy = 'Put a row of column names above the data, or set "delimiter" or "headerRow".';
      return { where, kind: 'missing column', cause: 'not found, and no row looks like a header.', remedy };
    }
    const [first] = names;
    const isStandard = this.reading.layout !== 'wide' || first === 'patient' || first === 'unit';
    const role =
      Object.entries(this.reading.columns).find(([, header]) => [header].flat().includes(first))?.[0] ??
      (isStandard ? first : '');
    const advice = role
      ? `Name the column in the source, for example:  columns: { ${role}: … }`
      : 'Correct the name in the study.';
    return {
      where,
      kind: 'missing column',
      cause: `not found. The columns are: ${abridge(cells.filter(Boolean), 30)}.`,
      remedy:
        suggestion(first, cells) +
        advice +
        (names.includes('unit') ? '  If the file is all one unit:  unit: NAME' : '') +
        (names.includes('period')
          ? '\nIf periods follow from a start date, use  layout: registry  and a calendar.'
          : ''),
    };
  }

  private repeated(name: string): Problem {
    const cause = `columns ${this.places(name)
      .map((i) => i + 1)
      .join(' and ')} both have this name.`;
    return { where: inColumn(name), kind: 'repeated column', cause, remedy: 'Rename or remove one of them.' };
  }

  /** Whether an optional column or a covariate is to be read. */
  has(name: string): boolean {
    return optionalColumns(this.reading).includes(name) && this.places(headerFor(this.reading, name)).length > 0;
  }

  headed(header: string): Column {
    const [index] = this.places(header);
    return { sql: `c${index}`, header, index };
  }

  /** A standard column or a covariate. */
  for(name: string): Column {
    return this.headed(headerFor(this.reading, name));
  }

  /** The columns of a time or an end, of which the first filled cell counts. */
  each(name: 'time' | 'end'): Column[] {
    return headersFor(this.reading, name).map((header) => this.headed(header));
  }
}
