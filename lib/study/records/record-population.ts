import { z } from 'zod';
import { sexKey } from '../../../schemas/sex.js';
import { DAYS_IN } from '../../basics/days.js';
import type { Population } from '../population/life-table.js';
import { AGES, populationOf } from '../population/life-table.js';
import type { Demographics } from '../population/net-weights.js';
import type { PlacedRecord } from './record-cells.js';
import { startsOf } from './record-cells.js';
import { refuseRecords } from './records.js';

const text = z.union([z.string(), z.number()]).transform(String);

/** The option `expectedMortality` of `estimate`: the rows of a population's life table. */
export const mortalityRowsSchema = z
  .array(
    z
      .object({
        unit: text.optional(),
        sex: text,
        age: text,
        year: text,
        rate: z.number().optional(),
        probability: z.number().optional(),
      })
      .refine(({ rate, probability }) => (rate ?? probability) !== undefined, 'expected a rate or a probability'),
  )
  .min(1);

export function populationIn(rows: z.output<typeof mortalityRowsSchema>): Population {
  const name = 'options.expectedMortality';
  return populationOf(
    name,
    rows.map((row, i) => ({ ...row, sex: sexKey(row.sex), where: `${name}[${i}]` })),
  );
}

function ageOf(record: PlacedRecord, day: number): number {
  const { birth } = record;
  const born = birth === undefined ? undefined : startsOf([{ ...record, start: birth }], 'birth')[0];
  const age = record.covariates?.age ?? record.age ?? (day - Number(born?.day)) / DAYS_IN.years;
  if (typeof age === 'number' && age >= 0 && age <= AGES) return age;
  return refuseRecords(
    'records',
    "for net survival, one has no age in years that could be a person's.",
    'Give each record its "age" or its "birth".',
  );
}

export function demographicsOf(records: PlacedRecord[]): Demographics {
  const day = records.map(({ days }) => (Number(days?.first) + Number(days?.last)) / 2);
  const keys = records.map((record) => {
    const sex = record.covariates?.sex ?? record.sex ?? '';
    return sex === ''
      ? refuseRecords('records', 'for net survival, one has no sex.', 'Give each record its "sex".')
      : sexKey(String(sex));
  });
  const sexes = [...new Set(keys)];
  return {
    age: records.map((record, i) => ageOf(record, day[i])),
    day,
    sex: keys.map((key) => sexes.indexOf(key)),
    sexes,
  };
}
