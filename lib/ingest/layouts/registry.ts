import { together } from '../../basics/concurrency.js';
import { inColumn, refuse } from '../formats/refusal.js';
import { codedField, holdsDates, treatmentField } from '../values/coded-field.js';
import type { Column } from '../values/columns.js';
import type { DateColumn } from '../values/date-fields.js';
import { dateColumns } from '../values/date-fields.js';
import type { Field, OpenFile } from '../values/field.js';
import type { NumberField } from '../values/number-fields.js';
import { DECIMAL_YEAR } from '../values/partial-dates.js';
import { endColumns, forEventsOnly } from './alive-at.js';
import { readsBirths, withDemographics } from './demographics.js';
import { doubtDisagreements } from './disagreements.js';
import { durationBetween, givenDuration } from './duration.js';
import { entryDateColumn, entryOn, givenEntry, withEntry } from './entry.js';
import type { Layout } from './layout.js';
import { placeColumns, unknownDateChecks } from './layout.js';
import { joiningEpisodes } from './several-rows.js';

function checkOneEnd({ columns }: OpenFile): void {
  if (columns.has('end') && columns.has('time'))
    refuse('ambiguous columns', 'it has both "end" and "time".', 'Say which to use, as in:  columns: { time: time }');
  if (!columns.has('end') && !columns.has('time')) {
    const remedy =
      'Name the date of the event or last contact, or the time to it:  columns: { end: … }  or  { time: … }';
    refuse('missing column', 'it has neither "end" nor "time".', remedy);
  }
}

async function isDateOfEvent({ reading, survey }: OpenFile, column: Column): Promise<boolean> {
  if (reading.values.event) return false;
  const sample = await survey.ask({ column, sample: 5000 });
  const decimalYears = sample.filter(({ text }) => new RegExp(`^${DECIMAL_YEAR}$`).test(text.trim()));
  return holdsDates(sample) || decimalYears.length > sample.length / 2;
}

/** A date of the event as the only status: whoever has one had the event. */
function eventFromDate(date: DateColumn): Field {
  const remedy = 'Fill it in. If the word means that there was no event, list it under "missing".';
  return {
    name: 'event',
    sql: `(${date.fields[0].name} IS NOT NULL)::TINYINT`,
    checks: unknownDateChecks(date, 'true', remedy),
  };
}

/**
 * One row for each patient, with a start date. The period is left open, and so is the treatment if the file has none:
 * those follow from the study's calendar, and one reading of the file can serve any.
 */
export async function registryLayout(file: OpenFile, times: () => Promise<NumberField[]>): Promise<Layout> {
  const { columns } = file;
  checkOneEnd(file);
  const ends = columns.has('end') ? columns.each('end') : [];
  const entryDates = await entryDateColumn(file);
  const births = readsBirths(file) ? [columns.for('birth')] : [];
  const status = columns.for('event');
  const isDated = await isDateOfEvent(file, status);
  const [dateOf, delay, numbers, coded, treatment] = await together([
    dateColumns(file, [columns.for('start'), ...ends, ...entryDates, ...births, ...(isDated ? [status] : [])]),
    entryDates.length > 0 ? null : givenEntry(file),
    times(),
    isDated ? null : codedField(file, 'event', status),
    treatmentField(file),
  ]);
  const event = coded ?? eventFromDate(dateOf(status));
  // The event's own date comes before any other end.
  if (isDated && ends.length > 0 && !ends.some(({ sql }) => sql === status.sql)) ends.unshift(status);
  const start = dateOf(columns.for('start'));
  const given = ends.length > 0 ? durationBetween(file, start, ends.map(dateOf)) : givenDuration(file, numbers);
  const duration = forEventsOnly(file, given);
  const dates = new Set([start, ...[...ends, ...entryDates, ...births, ...(isDated ? [status] : [])].map(dateOf)]);
  const noStart = {
    where: inColumn(start.header),
    kind: 'no start date',
    condition: `${start.fields[0].name} IS NULL`,
    cause: 'the start date is missing',
    remedy: 'Fill it in.',
  };
  const layout = {
    fields: [...[...dates].flatMap(({ fields }) => fields), event, treatment, ...duration.fields],
    outcome: 'event',
    checks: [noStart, ...duration.checks],
    records: [
      {
        columns: `${placeColumns(start)}, treatment, ${endColumns(file, start, duration.time, 'event')}`,
        exists: 'true',
      },
    ],
  };
  const alternatives =
    ends.length > 0
      ? ends.map((end) => ({ header: end.header, value: dateOf(end).day }))
      : columns.each('time').map(({ header }, i) => ({ header, value: numbers[i].sql }));
  await doubtDisagreements(file, layout.fields, alternatives);
  const entry = delay ?? entryDates.map((column) => entryOn(file, start, dateOf(column)))[0] ?? null;
  const entered = await withDemographics(
    withEntry(layout, file, duration.time, entry),
    file,
    start,
    births.map(dateOf)[0],
  );
  return file.reading.layout === 'episodes' && entry
    ? joiningEpisodes(file, entered, entry.sql, given.time, start)
    : entered;
}
