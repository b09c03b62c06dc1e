import { together } from '../../basics/concurrency.js';
import { DAYS_IN } from '../../basics/days.js';
import { abridge, fold } from '../../basics/text.js';
import { lookup } from '../database/sql.js';
import { inColumn, refuse } from '../formats/refusal.js';
import type { Column } from './columns.js';
import type { CellReader } from './field.js';
import { isMissing, saysUnknown } from './missing.js';
import { type DecimalMark, type MarkEvidence, parseDays, parseNumber, weighMarks } from './numbers.js';
import type { Spelling } from './survey.js';

const SAMPLE = 500;

export interface NumberRequest {
  column: Column;
  missing: string[];
  /** Set for a time, which may also be written in days. It is given in the file's time unit. */
  isTime?: boolean;
}

export interface NumberField {
  /** The number, or NULL if the cell is missing or is not one. */
  sql: string;
  /** The cells that are neither numbers nor missing. */
  words: Spelling[];
  /** The number that a cell holds, as `sql` reads it. */
  read(text: string): number | undefined;
  /** The distinct cells that needed a look-up, and whether there are any others. */
  odd: Spelling[];
  hasPlain: boolean;
}

/** Reads 12.5 and 12,5. Words sort after digits, and are spared the slow failure of a cast. The rest is looked up. */
function quickCast(cell: string, mayHaveMarks = true): string {
  const texts = mayHaveMarks ? [cell, `replace(${cell}, ',', '.')`] : [cell];
  return `(CASE WHEN ${cell} < ':' THEN coalesce(${texts.map((text) => `TRY_CAST(${text} AS DOUBLE)`).join(', ')}) END)`;
}

function chooseMark(
  file: CellReader,
  column: Column,
  own: MarkEvidence,
  ofFile: Set<DecimalMark>,
  hasWhole: boolean,
): DecimalMark {
  const { decimal } = file.reading;
  const points = file.sheet.numeric?.has(column.index) ? 'certain' : file.sheet.points;
  const hasComma = own.ambiguous.some((text) => text.includes(','));
  if (points === 'certain' && !hasComma) return '.';
  if (decimal) return decimal;
  if (own.ambiguous.length === 0) return '.';
  const proven = own.proven.size > 0 ? own.proven : ofFile;
  if (proven.size === 1) return [...proven][0];
  // 1.234 beside 987 may be a thousand. Among decimals alone, or rarely in a comma-separated file, it is not.
  if (!hasComma && proven.size === 0 && (!hasWhole || (points === 'likely' && own.ambiguous.length < 4))) return '.';
  return refuse(
    'ambiguous numbers',
    `${own.ambiguous[0].trim()} could be a decimal or a number with a thousands separator.`,
    'Say which mark is the decimal one in the source:  decimal: "."  or  decimal: ","',
    inColumn(column.header),
  );
}

/** A column's cells that are no plain numbers, whether any is one, and a sample of those that have a decimal or thousands mark. */
async function surveyNumbers({ survey }: CellReader, column: Column) {
  const isMarked = `contains(${column.sql}, '.') OR contains(${column.sql}, ',')`;
  const isPlain = `coalesce(isfinite(${quickCast(column.sql)}), false)`;
  const [odd, kinds] = await together([
    survey.ask({ column, filter: `NOT ${isPlain}`, expectsFew: true }),
    survey.ask({ column, value: `CASE WHEN ${isMarked} THEN 'marked' ELSE 'bare' END`, expectsFew: true }),
  ]);
  const rowsIn = (spellings: Spelling[]) => spellings.reduce((total, { rows }) => total + rows, 0);
  const hasMarks = kinds.some(({ text }) => text === 'marked');
  const marked = hasMarks ? await survey.ask({ column, filter: isMarked, sample: SAMPLE }) : [];
  return { odd, marked, hasPlain: rowsIn(odd) < rowsIn(kinds) };
}

function statedTime({ reading }: CellReader, text: string): number | undefined {
  const days = parseDays(text);
  return days === undefined ? undefined : days / DAYS_IN[reading.timeUnit.from];
}

/** The codes that a file labels as unknown, though it does not declare them missing. */
function labelledMissing({ sheet, notes }: CellReader, { index, header }: Column): string[] {
  const codes = [...(sheet.labels?.(index) ?? [])].filter(
    ([, label]) => saysUnknown(label) || /^(n\/a|not applicable)$/.test(fold(label)),
  );
  if (codes.length > 0)
    notes.push(
      `in "${header}", ${abridge(codes.map(([code, label]) => `${code} is labelled "${label}"`))}, and is read as missing.`,
    );
  return codes.map(([code]) => code);
}

/** Numeric columns. They are read together, as one column can prove the decimal mark for another. */
export async function numberFields(file: CellReader, requests: NumberRequest[]): Promise<NumberField[]> {
  const surveys = await together(requests.map(({ column }) => surveyNumbers(file, column)));
  const evidence = surveys.map(({ odd, marked }) => weighMarks([...odd, ...marked].map(({ text }) => text)));
  const provenInFile = new Set(evidence.flatMap(({ proven }) => [...proven]));

  const fields: NumberField[] = [];
  for (const [i, { column, missing: declared, isTime }] of requests.entries()) {
    const missing = [...declared, ...labelledMissing(file, column)];
    const { odd, marked, hasPlain } = surveys[i];
    const cell = column.sql;
    const isAmbiguous = evidence[i].ambiguous.length > 0;
    const whole = isAmbiguous
      ? await file.survey.ask({ column, filter: `regexp_full_match(${cell}, ' *[1-9][0-9]* *')`, sample: 1 })
      : [];
    const mark = chooseMark(file, column, evidence[i], provenInFile, whole.length > 0);
    const thousands = mark === '.' ? ',' : '.';

    const parse = (text: string) => parseNumber(text, mark) ?? (isTime ? statedTime(file, text) : undefined);
    const numbers = new Map<string, number>();
    const words: Spelling[] = [];
    for (const spelling of odd.filter(({ text }) => !isMissing(text, missing))) {
      const value = parse(spelling.text);
      if (value === undefined) words.push(spelling);
      else numbers.set(spelling.text, value);
    }
    const grouped = `WHEN contains(${cell}, '${thousands}') AND regexp_full_match(${cell}, '\\s*[+-]?[1-9][0-9]{0,2}[${thousands}][0-9]{3}\\s*')
      THEN replace(${cell}, '${thousands}', '')::DOUBLE`;
    const mayGroup = marked.length > 0 && (isAmbiguous || evidence[i].proven.has(mark));
    const cast = quickCast(cell, marked.length > 0);
    const lookedUp = lookup(cell, numbers, 'DOUBLE');
    // DuckDB takes longer to plan an expression than to apply it to a small file, so it gets only the parts that it needs.
    const cases = [...(mayGroup ? [grouped] : []), ...(hasPlain ? [`WHEN isfinite(${cast}) THEN ${cast}`] : [])];
    const withLookup = cases.length > 0 ? `CASE ${cases.join(' ')} ELSE ${lookedUp} END` : lookedUp;
    let sql = mayGroup || odd.length > 0 ? withLookup : cast;
    for (const code of missing.flatMap((text) => parseNumber(text, '.') ?? [])) sql = `nullif(${sql}, ${code})`;
    const read = (text: string) => (isMissing(text, missing) ? undefined : parse(text));
    fields.push({ sql, words, read, odd, hasPlain });
  }
  return fields;
}
