import { type TimeUnit, timeUnitSchema } from '../../../schemas/study.js';
import { DAYS_IN } from '../../basics/days.js';
import { literal } from '../database/sql.js';
import { inColumn } from '../formats/refusal.js';
import { wordsOf } from '../values/code-names.js';
import type { Column } from '../values/columns.js';
import type { DateColumn } from '../values/date-fields.js';
import { daysBetween } from '../values/date-fields.js';
import type { Field, OpenFile, RowRule } from '../values/field.js';
import { isMissingAmongNumbers } from '../values/missing.js';
import type { NumberField } from '../values/number-fields.js';
import { inUnit, LONGEST_LIFE_DAYS, spanChecks, unknownDateChecks } from './layout.js';

/** A record's time in the study's unit, with the fields and checks that it rests on. */
export interface Duration {
  fields: Field[];
  checks: RowRule[];
  time: string;
}

/** The one time unit that a header or a label names. */
export function timeUnitIn(text: string): TimeUnit | undefined {
  const words = wordsOf(text);
  const named = timeUnitSchema.options.filter((unit) => words.includes(unit));
  return named.length === 1 ? named[0] : undefined;
}

function doubtNamedUnit({ reading, sheet, doubts }: OpenFile, { header, index }: Column): void {
  const named = timeUnitIn(sheet.units?.[index] ?? '') ?? timeUnitIn(header);
  if (named === undefined || named === reading.timeUnit.from) return;
  doubts.push({
    check: 'time_units',
    where: inColumn(header),
    cause: `the file says ${named}, but the times are read in ${reading.timeUnit.from}.`,
    remedy: `If the file is right, add to the source:  timeUnit: ${named}`,
  });
}

/** The time that the file gives, in the first of its time columns that is filled. */
export function givenDuration(file: OpenFile, numbers: NumberField[]): Duration {
  const { columns, reading } = file;
  const times = columns.each('time');
  for (const column of times) doubtNamedUnit(file, column);
  const where = inColumn(times.map(({ header }) => header).join('", "'));
  const holdsWord = numbers.map(({ words }, i) => {
    const texts = words.filter(({ text }) => !isMissingAmongNumbers(text)).map(({ text }) => literal(text));
    return texts.length > 0 ? `coalesce(${times[i].sql} IN (${texts.join(', ')}), false)` : 'false';
  });
  const isWord = `(${holdsWord.join(' OR ')})`;
  const check = (kind: string, condition: string, cause: string, remedy: string): RowRule => ({
    concerns: 'time',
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
      check(
        'missing time',
        `duration IS NULL AND NOT ${isWord}`,
        'the time is missing',
        'Fill it in. If events and censorings have their times in two columns, list both:  time: [first, second]',
      ),
      check('negative time', 'duration < 0', 'the time is negative', 'Check the dates that it was worked out from.'),
      check(
        'impossible time',
        // Simulations draw times of many decimals on a scale of their own. Those are only doubted.
        `duration > ${LONGEST_LIFE_DAYS / DAYS_IN[reading.timeUnit.from]} AND (duration > ${1e9} OR duration = round(duration, 1))`,
        `the time is longer than a human life, when read in ${reading.timeUnit.from}`,
        'Check "timeUnit", and that the column holds durations. List a code for "unknown" under "missing".',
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
        const isSkipped = i < ends.length - 1 ? `${noneOf(ends.slice(0, i))} AND event > 0` : undefined;
        const remedy = 'Fill it in. To take the next date in the list instead, add the word to "missing".';
        return [
          ...spanChecks(file, start, end, isUsed),
          ...(isSkipped ? unknownDateChecks(end, isSkipped, remedy) : []),
        ];
      }),
      {
        where: inColumn(ends.map(({ header }) => header).join('", "')),
        kind: 'no end date',
        concerns: 'time',
        condition: ends.map(({ fields }) => `${fields[0].name} IS NULL`).join(' AND '),
        cause: 'the end date is missing',
        remedy: 'Fill it in. If events and last contacts are in two columns, list both:  end: [first, second]',
      },
    ],
  };
}
