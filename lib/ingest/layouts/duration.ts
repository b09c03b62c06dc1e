import { literal } from '../database/sql.js';
import { inColumn } from '../formats/refusal.js';
import type { DateColumn } from '../values/date-fields.js';
import { daysBetween } from '../values/date-fields.js';
import type { Check, Field, OpenFile } from '../values/field.js';
import { isMissingAmongNumbers } from '../values/missing.js';
import type { NumberField } from '../values/number-fields.js';
import { endBeforeStart, inUnit, partialDateChecks } from './layout.js';

/** A record's time in the study's unit, with the fields and checks that it rests on. */
export interface Duration {
  fields: Field[];
  checks: Check[];
  time: string;
}

/** The time that the file gives, in the first of its time columns that is filled. */
export function givenDuration({ columns, reading }: OpenFile, numbers: NumberField[]): Duration {
  const times = columns.each('time');
  const where = inColumn(times.map(({ header }) => header).join('", "'));
  const holdsWord = numbers.map(({ words }, i) => {
    const texts = words.filter(({ text }) => !isMissingAmongNumbers(text)).map(({ text }) => literal(text));
    return texts.length > 0 ? `coalesce(${times[i].sql} IN (${texts.join(', ')}), false)` : 'false';
  });
  const isWord = `(${holdsWord.join(' OR ')})`;
  const check = (kind: string, condition: string, cause: string, remedy: string) => ({
    where,
    kind,
    condition,
    cause,
    remedy,
  });
  return {
    fields: [{ name: 'duration', sql: `coalesce(${numbers.map(({ sql }) => sql).join(', ')})`, checks: [] }],
    time: inUnit('duration', reading.timeUnit.from, reading.timeUnit.to),
    checks: [
      check(
        'time is not a number',
        isWord,
        'the time is not a number',
        'Write a bare number. For dates, use layout: registry or layout: wide.',
      ),
      check('missing time', `duration IS NULL AND NOT ${isWord}`, 'the time is missing', 'Fill it in.'),
      check('negative time', 'duration < 0', 'the time is negative', 'Check the dates that it was worked out from.'),
      check(
        'impossible time',
        `duration > ${1e9}`,
        'the time is over a billion',
        'Check that the column holds durations, not timestamps.',
      ),
    ],
  };
}

/** The time from the start to the first of the ends that is filled. */
export function durationBetween(file: OpenFile, start: DateColumn, ends: DateColumn[]): Duration {
  const noneOf = (some: DateColumn[]) => ['true', ...some.map(({ day }) => `${day} IS NULL`)].join(' AND ');
  return {
    fields: [],
    time: inUnit(
      `coalesce(${ends.map((end) => daysBetween(start, end)).join(', ')})`,
      'days',
      file.reading.timeUnit.to,
    ),
    checks: [
      ...ends.flatMap((end, i) => {
        const isUsed = `${noneOf(ends.slice(0, i))} AND ${start.day} IS NOT NULL AND ${end.day} IS NOT NULL`;
        return [...partialDateChecks(file, start, end, isUsed), endBeforeStart(start, end, isUsed)];
      }),
      {
        where: inColumn(ends.map(({ header }) => header).join('", "')),
        kind: 'no end date',
        condition: ends.map(({ fields }) => `${fields[0].name} IS NULL`).join(' AND '),
        cause: 'the end date is missing',
        remedy: 'Fill it in. If events and last contacts are in two columns, list both:  end: [first, second]',
      },
    ],
  };
}
