import { sexKey } from '../../../schemas/sex.js';
import { together } from '../../basics/concurrency.js';
import { DAYS_IN } from '../../basics/days.js';
import { lookup } from '../database/sql.js';
import { inColumn, refuse } from '../formats/refusal.js';
import type { DateColumn } from '../values/date-fields.js';
import type { Field, OpenFile } from '../values/field.js';
import { isMissing } from '../values/missing.js';
import { numberFields } from '../values/number-fields.js';
import type { Layout } from './layout.js';
import { LONGEST_LIFE_DAYS } from './layout.js';

// For net survival: each patient's age at the start, and sex.

const MOST_SEXES = 12;
const OLDEST = LONGEST_LIFE_DAYS / DAYS_IN.years;

/** Whether ages are worked out from dates of birth. A column that the source names goes before one that is only there. */
export function readsBirths({ reading, columns }: OpenFile): boolean {
  if (!reading.demographics) return false;
  const isNamed = (name: string) => Object.hasOwn(reading.columns, name);
  if (columns.has('birth') && (!columns.has('age') || (isNamed('birth') && !isNamed('age')))) return true;
  if (columns.has('age')) return false;
  const remedy = 'Name the age in years at the start, or the date of birth:  columns: { age: … }  or  { birth: … }';
  return refuse('missing column', 'net survival needs "age" or "birth", and it has neither.', remedy);
}

async function sexField({ reading, columns, survey }: OpenFile): Promise<Field> {
  const column = columns.for('sex');
  const where = inColumn(column.header);
  const spellings = await survey.ask({ column, expectsFew: true });
  const known = spellings.filter(({ text }) => !isMissing(text, reading.demographics?.missingSexes ?? []));
  const keys = new Map(known.map(({ text, label }) => [text, sexKey(text, reading.values.sex, label)]));
  if (new Set(keys.values()).size > MOST_SEXES)
    refuse(
      'not a sex',
      `it has more than ${MOST_SEXES} different values.`,
      'Check that this is the column of sexes.',
      where,
    );
  const missing = {
    where,
    kind: 'missing sex',
    condition: 'sex IS NULL',
    cause: 'the sex is missing',
    remedy: 'Fill it in.',
  };
  return { name: 'sex', sql: lookup(column.sql, keys, 'VARCHAR'), checks: [missing] };
}

async function ageField(file: OpenFile, start: DateColumn, birth?: DateColumn): Promise<Field> {
  const column = birth ?? file.columns.for('age');
  const missing = file.reading.demographics?.missingAges ?? [];
  const sql = birth
    ? // Two dates in one year, of which one is partial, may seem to fall the wrong way round.
      `CASE WHEN ${birth.first} <= ${start.last} THEN greatest(${start.day} - ${birth.day}, 0) ELSE ${start.day} - ${birth.day} END / ${DAYS_IN.years}`
    : (await numberFields(file, [{ column, missing }]))[0].sql;
  const where = inColumn(column.header);
  const checks = [
    {
      where,
      kind: 'missing age',
      condition: 'age IS NULL',
      cause: 'the age is missing, or is not a number',
      remedy: 'Fill it in.',
    },
    {
      where,
      kind: 'impossible age',
      condition: `age NOT BETWEEN 0 AND ${OLDEST}`,
      cause: `the age at the start is not from 0 to ${OLDEST} years`,
      remedy: 'Give ages in years, and dates of birth with their century. List a code for "unknown" under "missing".',
    },
  ];
  return { name: 'age', sql: `(${sql})::DOUBLE`, checks };
}

/** Gives a layout's records their `age` and `sex`, if the study needs them. */
export async function withDemographics(
  layout: Layout,
  file: OpenFile,
  start: DateColumn,
  birth?: DateColumn,
): Promise<Layout> {
  if (!file.reading.demographics) return layout;
  const fields = await together([ageField(file, start, birth), sexField(file)]);
  // With no column of ages, a covariate of that name is the age that was worked out.
  const place = file.columns.has('age') ? -1 : file.reading.covariates.indexOf('age');
  const asCovariate = place < 0 ? '' : `, age AS number_${place}, NULL::VARCHAR AS word_${place}`;
  return {
    ...layout,
    fields: [...layout.fields, ...fields],
    records: layout.records.map((record) => ({ ...record, columns: `${record.columns}, age, sex${asCovariate}` })),
  };
}
