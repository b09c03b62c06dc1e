import { together } from '../../basics/concurrency.js';
import { inColumn } from '../formats/refusal.js';
import { codedField } from '../values/coded-field.js';
import type { DateColumn } from '../values/date-fields.js';
import { dateColumns, daysBetween } from '../values/date-fields.js';
import type { OpenFile } from '../values/field.js';
import { periodsOf } from '../values/reading.js';
import type { Layout } from './layout.js';
import { endBeforeStart, inUnit, partialDateChecks } from './layout.js';

/** One row for each patient, with dates. A period ends at its earliest event, or else is censored when last seen. */
export async function wideLayout(file: OpenFile): Promise<Layout> {
  const periods = periodsOf(file.reading);
  const column = (header: string) => file.columns.headed(header);
  const headers = periods.flatMap(({ start, events, lastSeen }) => [start, ...events, lastSeen]);
  const [dateOf, ...treatments] = await together([
    dateColumns(file, headers.map(column)),
    ...periods.map(async ({ period, treatment }) =>
      treatment === undefined ? null : codedField(file, 'treatment', column(treatment), `treatment_${period}`),
    ),
  ]);

  const date = (header: string) => dateOf(column(header));
  const layout: Layout = {
    fields: [...new Set(headers.map(date))].flatMap(({ fields }) => fields),
    checks: [],
    records: [],
  };
  periods.forEach(({ period, start, events, lastSeen }, p) => {
    const [from, seen, ...ends] = [start, lastSeen, ...events].map(date);
    const firstEvent = `least(${ends.map((end) => daysBetween(from, end)).join(', ')})`;
    const exists = `${from.day} IS NOT NULL`;
    const treatment = treatments[p];
    if (treatment) {
      layout.fields.push({ ...treatment, checks: [] });
      layout.checks.push(
        ...treatment.checks.map((check) => ({ ...check, condition: `${exists} AND ${check.condition}` })),
      );
    }
    const endChecks = (end: DateColumn, isUsed: string) => [
      ...partialDateChecks(file, from, end, `${isUsed} AND ${end.day} IS NOT NULL`),
      endBeforeStart(from, end, isUsed),
    ];
    layout.checks.push(
      ...ends.flatMap((end) => endChecks(end, exists)),
      ...endChecks(seen, `${exists} AND ${firstEvent} IS NULL`),
      {
        where: inColumn(lastSeen),
        kind: 'no end date',
        condition: `${exists} AND ${firstEvent} IS NULL AND ${seen.day} IS NULL`,
        cause: `the period from "${start}" has neither an event date nor this one`,
        remedy: 'Fill in when the patient was last seen.',
      },
    );
    const time = inUnit(`coalesce(${firstEvent}, ${daysBetween(from, seen)})`, 'days', file.reading.timeUnit.to);
    layout.records.push({
      columns: `${period}::TINYINT AS period, ${treatment?.name ?? '0::TINYINT'} AS treatment, ${time} AS time,
        (${firstEvent} IS NOT NULL)::TINYINT AS event`,
      exists,
    });
  });
  return layout;
}
