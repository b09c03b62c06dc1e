import { InputError } from '../../basics/errors.js';

interface Particulars {
  /** The time at which the patient came under observation. Default: 0. */
  entry?: number;
  /** For net survival: the age in years at the start, or the date of birth, and the sex as the life table has it. */
  age?: number | null;
  birth?: string | number | Date;
  sex?: string | number | null;
  /** The values that the options `covariates` and `adjust` name. Null is missing. */
  covariates?: Record<string, number | string | boolean | null | undefined>;
}

/** One patient in one period. */
export interface SurvivalRecord extends Particulars {
  unit: string;
  /** 0 before the change, 1 after it. */
  period: number;
  /** 0 control, 1 treated. */
  treatment: number;
  time: number;
  /** 1 event, 0 censored, or a code under the option `competing`. */
  event: number;
}

/** One patient of a registry. */
export interface RegistryRecord extends Particulars {
  unit: string;
  /** A date, or text such as 2013-07-01 or 2013-07, or a year. If any year has a fraction, all are decimal years. */
  start: string | number | Date;
  /** 0 control, 1 treated. Default: a target's patients are treated from its change on. */
  treatment?: number;
  time: number;
  /** 1 event, 0 censored, or a code under the option `competing`. */
  event: number;
}

export function refuseRecords(where: string, cause: string, remedy: string): never {
  throw new InputError({ where, kind: 'invalid records', cause, remedy });
}

export function checkRecord(
  record: Partial<SurvivalRecord>,
  index: number,
  codes: ('period' | 'treatment')[],
  competing: number[],
): void {
  const refuse = (field: string, cause: string, remedy: string) =>
    refuseRecords(`records[${index}].${field}`, cause, remedy);
  const code = codes.find((field) => record[field] !== 0 && record[field] !== 1);
  if (code) refuse(code, 'this is neither 0 nor 1.', 'Recode it as the number 0 or 1.');
  if (![0, 1, ...competing].includes(record.event as number)) {
    const remedy =
      'Recode it as the number 0 or 1. If it is another cause that prevents the event, list its code in the option "competing".';
    refuse('event', 'this is neither 0 nor 1.', remedy);
  }
  if (!(Number.isFinite(record.time) && Number(record.time) >= 0))
    refuse('time', 'this is negative or not a number.', 'Correct it.');
  if (
    record.entry !== undefined &&
    !(Number.isFinite(record.entry) && record.entry >= 0 && record.entry <= Number(record.time))
  )
    refuse('entry', 'this is not a number from 0 to the time.', 'Count both from the start.');
  if ((record.unit ?? '') === '') refuse('unit', 'this is missing.', 'Fill it in.');
}
