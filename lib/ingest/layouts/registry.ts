import { together } from '../../basics/concurrency.js';
import { inColumn, refuse } from '../formats/refusal.js';
import { codedField, treatmentField } from '../values/coded-field.js';
import { dateColumns } from '../values/date-fields.js';
import type { OpenFile } from '../values/field.js';
import type { NumberField } from '../values/number-fields.js';
import { endColumns, forEventsOnly } from './alive-at.js';
import { durationBetween, givenDuration } from './duration.js';
import { entryDateColumn, entryOn, givenEntry, withEntry } from './entry.js';
import type { Layout } from './layout.js';

function checkOneEnd({ columns }: OpenFile): void {
  if (columns.has('end') && columns.has('time'))
    refuse('ambiguous columns', 'it has both "end" and "time".', 'Say which to use, as in:  columns: { time: time }');
  if (!columns.has('end') && !columns.has('time')) {
    const remedy =
      'Name the date of the event or last contact, or the time to it:  columns: { end: … }  or  { time: … }';
    refuse('missing column', 'it has neither "end" nor "time".', remedy);
  }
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
  const [dateOf, delay, numbers, event, treatment] = await together([
    dateColumns(file, [columns.for('start'), ...ends, ...entryDates]),
    entryDates.length > 0 ? null : givenEntry(file),
    times(),
    codedField(file, 'event', columns.for('event')),
    treatmentField(file),
  ]);
  const start = dateOf(columns.for('start'));
  const given = ends.length > 0 ? durationBetween(file, start, ends.map(dateOf)) : givenDuration(file, numbers);
  const duration = forEventsOnly(file, given);
  const dates = new Set([start, ...[...ends, ...entryDates].map(dateOf)]);
  const noStart = {
    where: inColumn(start.header),
    kind: 'no start date',
    condition: `${start.fields[0].name} IS NULL`,
    cause: 'the start date is missing',
    remedy: 'Fill it in.',
  };
  const place = `${start.first}::INTEGER AS start_first, ${start.last}::INTEGER AS start_last, ${start.day}::DOUBLE AS start_day`;
  const layout = {
    fields: [...[...dates].flatMap(({ fields }) => fields), event, treatment, ...duration.fields],
    outcome: 'event',
    checks: [noStart, ...duration.checks],
    records: [{ columns: `${place}, treatment, ${endColumns(file, start, duration.time, 'event')}`, exists: 'true' }],
  };
  return withEntry(
    layout,
    file,
    duration.time,
    delay ?? entryDates.map((column) => entryOn(file, start, dateOf(column)))[0] ?? null,
  );
}
