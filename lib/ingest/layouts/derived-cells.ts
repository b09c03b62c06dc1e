import { LIMITS } from '../../../schemas/limits.js';
import type { Session } from '../database/session.js';
import { inColumn, refuse } from '../formats/refusal.js';
import type { OpenFile } from '../values/field.js';
import { numberFields } from '../values/number-fields.js';
import { hasCount, hasEntry } from '../values/reading.js';

// What a source adds to the rows of its file, before any cell is read.

async function reshape(session: Session, name: string, selection: string): Promise<void> {
  await session.run(`ALTER VIEW raw RENAME TO ${name}; CREATE TEMP VIEW raw AS ${selection}`);
}

/** Writes each date in parts as year-month-day, which is then read like any other. A blank part leaves a partial date. */
export async function joinDateParts({ session, columns, reading }: OpenFile): Promise<void> {
  const cells = Object.entries(reading.dateParts).map(([header, { year, month, day }]) => {
    const [ofYear, ofMonth, ofDay] = [year, month, day].map((part) =>
      part === undefined
        ? 'NULL'
        : `nullif(regexp_replace(trim(${columns.headed(part).sql}), '[.]0*$|^(NA|NULL|NaN|N/A)$', ''), '')`,
    );
    const padded = (part: string) => `CASE WHEN length(${part}) = 1 THEN '0' || ${part} ELSE ${part} END`;
    const date = `concat_ws('-', ${ofYear}, ${padded(ofMonth)}, CASE WHEN ${ofMonth} IS NOT NULL THEN ${padded(ofDay)} END)`;
    return `CASE WHEN ${ofYear} IS NOT NULL THEN ${date} END AS ${columns.headed(header).sql}`;
  });
  if (cells.length > 0) await reshape(session, 'in_parts', `SELECT *, ${cells.join(', ')} FROM in_parts`);
}

/** Repeats each row as often as its count says, and gives the number of rows that there then are. */
export async function repeatByCount(file: OpenFile, rows: number): Promise<number> {
  const { session, columns, reading } = file;
  if (!hasCount(reading)) return rows;
  const column = columns.for('count');
  const where = inColumn(column.header);
  if (reading.layout !== 'registry' || columns.has('patient'))
    refuse(
      'count with identifiers',
      'a row with an identifier is one patient.',
      'Use  layout: registry  with  ignore: [patient]',
      where,
    );
  const [{ sql }] = await numberFields(file, [{ column, missing: [] }]);
  const [[line, patients]] = await session.rows<[number | null, number]>(
    `SELECT min(line) FILTER (count IS NULL OR count < 0 OR count <> floor(count)), sum(count)
     FROM (SELECT line, CASE WHEN ragged THEN 1 ELSE ${sql} END AS count FROM raw)`,
  );
  if (line !== null)
    refuse(
      'invalid count',
      `the count is not a whole number from 0 (first at line ${line}).`,
      'Correct it. A count that was suppressed cannot be analysed.',
      where,
    );
  if (patients > LIMITS.queryRows || patients === 0)
    refuse(
      'invalid count',
      `the counts must add up to between 1 and ${LIMITS.queryRows}.`,
      'Check that this is the right column.',
      where,
    );
  const copies = `unnest(range((CASE WHEN ragged THEN 1 ELSE ${sql} END)::BIGINT)) AS copy`;
  await reshape(session, 'counted', `SELECT * EXCLUDE (copy) FROM (SELECT *, ${copies} FROM counted)`);
  return patients;
}

/** A registry with no identifiers cannot show that a row is not one patient, but its headers can suggest it. */
export function doubtRowsAsPatients({ columns, reading, doubts }: OpenFile): void {
  if (reading.layout !== 'registry' || columns.has('patient')) return;
  const doubt = (header: string | undefined, cause: string, remedy: string) =>
    header && doubts.push({ check: 'rows_as_patients', where: inColumn(header), cause, remedy });
  const [count] = columns.unread(/^(counts?|n|freq|frequency|patients|cases|number of (patients|cases))$/);
  doubt(
    count,
    'it is not read, so each row was taken as one patient.',
    `If it is a count of patients, add to the source's columns:  count: ${count}`,
  );
  const [start] = hasEntry(reading) ? [] : columns.unread(/^(t ?start|time ?(0|1)|t0|start ?time)$/);
  doubt(
    start,
    'it is named like the start of a start-stop row, but each row was taken as one patient.',
    `If a patient can have several rows, use  layout: episodes  with the columns  patient: …, entry: ${start}`,
  );
}
