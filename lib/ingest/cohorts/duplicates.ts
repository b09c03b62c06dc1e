import type { Problem } from '../../basics/errors.js';
import { plural } from '../../basics/text.js';
import type { Session } from '../database/session.js';

const PATIENT = 'unit, period, patient';

/** Records that repeat a patient within a unit and period, by the pair of files that they are in. */
export interface Duplicates {
  first: { file: number; line: number };
  again: { file: number; line: number };
  records: number;
}

export async function findDuplicates(session: Session, records: string): Promise<Duplicates[]> {
  // Hashes are cheap to compare, and settle the usual case of no duplicates.
  const [[repeats]] = await session.rows<[number]>(
    `SELECT count(*) - count(DISTINCT hash(${PATIENT})) FROM ${records}`,
  );
  if (repeats === 0) return [];
  const pairs = await session.rows<[number, number, number, number, number]>(`
    SELECT first_file, arg_min(first_line, line), file, min(line), count(*) FROM (
      SELECT file, line, first(file) OVER same AS first_file, first(line) OVER same AS first_line
      FROM ${records} WINDOW same AS (PARTITION BY ${PATIENT} ORDER BY file, line) QUALIFY row_number() OVER same > 1)
    GROUP BY first_file, file ORDER BY ALL`);
  return pairs.map(([firstFile, firstLine, file, line, count]) => ({
    first: { file: firstFile, line: firstLine },
    again: { file, line },
    records: count,
  }));
}

/** Patients are named by their lines, never by their identifiers. */
export function describeDuplicates({ first, again, records }: Duplicates, files: string[]): Problem {
  const isSameFile = first.file === again.file;
  const original = `line ${first.line}${isSameFile ? '' : ` of ${files[first.file]}`}`;
  return {
    where: files[again.file],
    kind: `duplicate patient (line ${again.line} repeats ${original})`,
    cause: `duplicate patient: line ${again.line} has the same identifier, unit and period as ${original} (${plural(records, 'such row')}).`,
    remedy: isSameFile
      ? 'Keep one row for each patient and period, and check that a spreadsheet has not rounded long identifiers.'
      : 'If one file is an old export, remove it. If two sites number their patients alike, give each a "patientPrefix".',
  };
}
