import { codeKey } from '../../../schemas/codes.js';
import { together } from '../../basics/concurrency.js';
import { inColumn, refuse } from '../formats/refusal.js';
import { distinctCodes } from '../values/code-lists.js';
import { codedField } from '../values/coded-field.js';
import { headerKey } from '../values/columns.js';
import type { DateColumn } from '../values/date-fields.js';
import { dateColumns, daysBetween } from '../values/date-fields.js';
import type { OpenFile } from '../values/field.js';
import { hasStatus, periodsOf } from '../values/reading.js';
import { endColumns } from './alive-at.js';
import { entryDateColumn, entryOn } from './entry.js';
import type { Layout } from './layout.js';
import { inUnit, spanChecks, unknownDateChecks } from './layout.js';

const UNKNOWN_DATE =
  'Fill it in. Or name a column of statuses, so that the event counts at the last contact:  columns: { event: … }  If the word means that there was no event, list it under "missing".';

/** A period may always end in an event, as a first line of therapy does in the second. A last contact is no event. */
function refuseSharedEnd({ reading }: OpenFile): void {
  const periods = periodsOf(reading);
  const isOneStart = periods.length === 2 && periods[0].start === periods[1].start;
  const shared = periods.find(
    ({ events, lastSeen }) =>
      events.map(headerKey).includes(headerKey(lastSeen)) && (isOneStart || /last|contact|follow|seen/i.test(lastSeen)),
  );
  if (!shared) return;
  refuse(
    'same column for events and last contact',
    'it is under both "events" and "lastSeen", so every patient would have the event.',
    'For a start date, a last contact and a status, use  layout: registry',
    inColumn(shared.lastSeen),
  );
}

/** An unmapped status is never read for its meaning. But the value that every dated event has should not occur without a date. */
async function doubtUndatedEvents({ columns, reading, survey, doubts }: OpenFile): Promise<void> {
  const column = columns.unmappedStatus;
  if (!column) return;
  const events = periodsOf(reading).at(-1)?.events ?? [];
  const isDated = events.map((header) => `coalesce(regexp_matches(${columns.headed(header).sql}, '[0-9]'), false)`);
  const [undated, ...dated] = await together(
    [`NOT (${isDated.join(' OR ')})`, ...isDated].map((filter) =>
      survey.ask({ column, filter, most: 20 }).then(distinctCodes),
    ),
  );
  const ofEvents = dated.filter(({ length }) => length === 1).map(([{ text }]) => codeKey(text));
  const odd = undated.length > 1 && undated.find(({ text }) => ofEvents.includes(codeKey(text)));
  if (!odd) return;
  doubts.push({
    check: 'undated_events',
    where: inColumn(column.header),
    cause: `some patients have the status of those with an event date, but no such date, and were censored (first at line ${odd.line}).`,
    remedy: `To let the status decide, add to the source's columns:  event: ${column.header}`,
  });
}

/**
 * One row for each patient, with dates. A period ends at its earliest event date, or else when the patient was last
 * seen: censored, unless a status column says that the event happened.
 */
export async function wideLayout(file: OpenFile): Promise<Layout> {
  refuseSharedEnd(file);
  await doubtUndatedEvents(file);
  const periods = periodsOf(file.reading);
  const column = (header: string) => file.columns.headed(header);
  const entries = (await entryDateColumn(file)).map(({ header }) => header);
  const headers = [...periods.flatMap(({ start, events, lastSeen }) => [start, ...events, lastSeen]), ...entries];
  const [dateOf, status, ...treatments] = await together([
    dateColumns(file, headers.map(column)),
    Promise.resolve(hasStatus(file.reading) ? codedField(file, 'event', file.columns.for('event'), 'status') : null),
    ...periods.map(async ({ period, treatment }) =>
      treatment === undefined ? null : codedField(file, 'treatment', column(treatment), `treatment_${period}`),
    ),
  ]);

  const date = (header: string) => dateOf(column(header));
  const layout: Layout = {
    fields: [
      ...[...new Set(headers.map(date))].flatMap(({ fields }) => fields),
      ...(status ? [{ ...status, checks: [] }] : []),
    ],
    checks: [],
    outcome: [
      ...periods[periods.length - 1].events.map((header) => `${date(header).fields[0].name} IS NOT NULL`),
      ...(status ? ['status = 1'] : []),
    ].join(' OR '),
    records: [],
  };
  periods.forEach(({ period, start, events, lastSeen }, p) => {
    const from = date(start);
    const seen = date(lastSeen);
    const ends = events.map(date);
    const firstEvent = `least(${ends.map((end) => daysBetween(from, end)).join(', ')})`;
    const exists = `${from.day} IS NOT NULL`;
    const treatment = treatments[p];
    if (treatment) {
      layout.fields.push({ ...treatment, checks: [] });
      layout.checks.push(
        ...treatment.checks.map((check) => ({ ...check, condition: `${exists} AND ${check.condition}` })),
      );
    }
    const endChecks = (end: DateColumn, isUsed: string) =>
      spanChecks(file, from, end, `${isUsed} AND ${end.day} IS NOT NULL`);
    const isUndated = `${exists} AND ${firstEvent} IS NULL`;
    const needsContact =
      file.reading.aliveAt === undefined ? isUndated : `${isUndated} AND ${status ? 'status = 1' : 'false'}`;
    layout.checks.push(
      ...(status?.checks.map((check) => ({ ...check, condition: `${isUndated} AND ${check.condition}` })) ??
        ends.flatMap((end) => unknownDateChecks(end, isUndated, UNKNOWN_DATE))),
      ...ends.flatMap((end) => endChecks(end, exists)),
      ...endChecks(seen, needsContact),
      {
        where: inColumn(lastSeen),
        kind: 'no end date',
        concerns: 'time',
        condition: `${needsContact} AND ${seen.day} IS NULL`,
        cause: `the period from "${start}" has neither an event date nor this one`,
        remedy: 'Fill in when the patient was last seen.',
      },
    );
    const time = inUnit(`coalesce(${firstEvent}, ${daysBetween(from, seen)})`, 'days', file.reading.timeUnit.to);
    const event = `(${firstEvent} IS NOT NULL${status ? ' OR status = 1' : ''})::TINYINT`;
    // A period that ended before the entry has no time at risk, and is left out as such.
    const entry = entries.map((header) => entryOn(file, from, date(header)));
    layout.checks.push(...entry.flatMap(({ checks }) => checks));
    layout.records.push({
      columns: `${period}::TINYINT AS period, ${treatment?.name ?? '0::TINYINT'} AS treatment, 
        ${endColumns(file, from, time, event)}${entry.map(({ sql }) => `, ${sql} AS entry`).join('')}`,
      exists,
    });
  });
  return layout;
}
