import { LIMITS } from '../../../schemas/limits.js';
import { abridge, unitKey, unitName } from '../../basics/text.js';
import { literal, lookup } from '../database/sql.js';
import { inColumn, refuse } from '../formats/refusal.js';
import type { Field, OpenFile } from './field.js';
import { isMissingAmongNumbers, isMissingUnit } from './missing.js';

const SPACES = [' ', '\t', '\u00a0', '\u3000', '\ufeff'];

/** Identifiers stay text, so 007 is not 7. Only spaces and a spreadsheet's ".0" are removed. */
export function patientField({ columns, reading }: OpenFile): Field {
  if (reading.layout === 'registry' && !columns.has('patient'))
    return { name: 'patient', sql: 'NULL::VARCHAR', checks: [] };
  const { sql: cell, header } = columns.for('patient');
  const cleaned = `nullif(regexp_replace(trim(${cell}, '${SPACES.join('')}'), '^([0-9]+)[.]0$', '\\1'), '')`;
  // Most need no cleaning, and their two ends tell so far sooner than a pattern would.
  const endsOddly = [...SPACES, '.0'].map((end) => `suffix(${cell}, '${end}')`).join(' OR ');
  const identifier = `CASE WHEN ${cell} >= '!' AND ${cell} < '~' AND NOT (${endsOddly}) THEN ${cell} ELSE ${cleaned} END`;
  const where = inColumn(header);
  return {
    name: 'patient',
    sql: reading.patientPrefix ? `${literal(`${reading.patientPrefix}\t`)} || ${identifier}` : identifier,
    checks: [
      {
        where,
        kind: 'missing patient',
        condition: 'patient IS NULL',
        cause: 'the identifier is missing',
        remedy: 'Fill it in.',
      },
    ],
  };
}

/** A name such as "Unknown" may be a unit, so it stays one. NA is taken for a code if other units have such codes. */
function doubtUnitNames({ doubts }: OpenFile, names: string[], where: string): void {
  const hasCodes = names.length === 1 || names.some((name) => name !== 'NA' && /^[A-Z]{2,4}$/.test(name));
  const odd = [...new Set(names)].filter((name) => isMissingAmongNumbers(name) || (name === 'NA' && !hasCodes));
  if (odd.length === 0) return;
  doubts.push({
    check: 'unit_names',
    where,
    cause: `${abridge(odd.map((name) => `"${name}"`))} is read as a unit, and may stand for a missing one.`,
    remedy: 'If it does, list it in the source:  missing: { unit: […] }',
  });
}

/** The unit as its key: that of its value label, if it has one. Also gives each spelling's number of rows. */
export async function unitField(
  file: OpenFile,
  rows: number,
): Promise<{ field: Field; spellings: [string, number][]; labels?: [string, string][] }> {
  const { unit } = file.reading;
  if (unit !== undefined) {
    return { field: { name: 'unit', sql: literal(unitKey(unit)), checks: [] }, spellings: [[unitName(unit), rows]] };
  }
  const column = file.columns.for('unit');
  const where = inColumn(column.header);
  const spellings = (await file.survey.ask({ column, expectsFew: true }))
    .map(({ text, rows: count, label }) => ({ text, count, name: unitName(label?.trim() || text) }))
    .filter(({ text, name }) => ![text, name].some((each) => isMissingUnit(each, file.reading.missing.unit)));
  const labelled = spellings.filter(({ text, name }) => name !== unitName(text));
  doubtUnitNames(
    file,
    spellings.map(({ name }) => name),
    where,
  );
  const keys = new Map(spellings.map(({ text, name }) => [text, unitKey(name)]));
  if (new Set(keys.values()).size > LIMITS.units) {
    refuse(
      'over a limit',
      `it names more than the limit of ${LIMITS.units} units.`,
      'Check that this is the unit column.',
      where,
    );
  }
  return {
    field: {
      name: 'unit',
      sql: lookup(column.sql, keys, 'VARCHAR'),
      checks: [
        { where, kind: 'missing unit', condition: 'unit IS NULL', cause: 'the unit is missing', remedy: 'Fill it in.' },
      ],
    },
    spellings: spellings.map(({ name, count }) => [name, count]),
    labels: labelled.length > 0 ? labelled.map(({ text, name }) => [text, name]) : undefined,
  };
}

/** A hash of some columns' cells, if there are any. */
export function rowMarkFields(columns: number[]): Field[] {
  const cells = columns.map((i) => `coalesce(c${i}, '')`).join(', ');
  return columns.length > 0
    ? [{ name: 'row_mark', sql: `left(md5(concat_ws(chr(31), ${cells})), 16)`, checks: [] }]
    : [];
}
