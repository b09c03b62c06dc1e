import type { Problem } from '../../basics/errors.js';
import { plural } from '../../basics/text.js';
import { withoutArm } from '../../stats/curves/cell-numbers.js';
import { ranked } from '../../stats/numerics/ranks.js';
import { concatenate } from '../../stats/numerics/vectors.js';
import type { Session } from '../database/session.js';
import { tiedToOutcome } from '../layouts/outcome-bias.js';
import { codeOf } from './fates.js';

const PATIENT = 'unit, period, patient';

/** Records that repeat a patient within a unit and period, by the pair of files that they are in. */
export interface Duplicates {
  first: { file: number; line: number };
  again: { file: number; line: number };
  records: number;
}

/** Hashes are cheap to compare, and settle the usual case in which nobody stands twice. */
export async function mayRepeat(session: Session, records: string, columns: string): Promise<boolean> {
  const [hashes] = await session.doubles(`SELECT (hash(${columns}) >> 11)::DOUBLE FROM ${records}`);
  return hasRepeats(hashes);
}

/** The same for counted records, by their cells' numbers. They are in the order of their `identifiers`, and each has `rows` of those. */
export function mayRepeatAmongCounted(cells: Float64Array, rows: Float64Array, identifiers: Float64Array[]): boolean {
  const all = identifiers.length === 1 ? identifiers[0] : concatenate(identifiers);
  const { distinct, ranks } = ranked(cells.map(withoutArm));
  const ends = new Int32Array(distinct.length + 1);
  for (let record = 0; record < ranks.length; record++) ends[ranks[record] + 1] += rows[record];
  for (let rank = 1; rank < ends.length; rank++) ends[rank] += ends[rank - 1];
  const gathered = gather(all, ranks, rows, ends.slice());
  // Each unit and period is searched alone, as a small table stays in the processor's cache.
  return distinct.some((_, rank) => hasRepeats(gathered.subarray(ends[rank], ends[rank + 1])));
}

/** Moves each record's hashes to the next places of its group. */
function gather(hashes: Float64Array, groups: Int32Array, rows: Float64Array, next: Int32Array): Float64Array {
  const gathered = new Float64Array(hashes.length);
  for (let record = 0, i = 0; record < groups.length; record++) {
    let place = next[groups[record]];
    for (const end = i + rows[record]; i < end; i++) gathered[place++] = hashes[i];
    next[groups[record]] = place;
  }
  return gathered;
}

/** Of whole numbers whose low bits are evenly spread, by open addressing. */
function hasRepeats(hashes: Float64Array): boolean {
  const mask = 2 ** Math.ceil(Math.log2(1.5 * hashes.length + 2)) - 1;
  const places = new Int32Array(mask + 1);
  for (let i = 0; i < hashes.length; i++) {
    let slot = hashes[i] & mask;
    for (; places[slot] > 0; slot = (slot + 1) & mask) if (hashes[places[slot] - 1] === hashes[i]) return true;
    places[slot] = i + 1;
  }
  return false;
}

export async function findDuplicates(session: Session, records: string): Promise<Duplicates[]> {
  if (!(await mayRepeat(session, records, PATIENT))) return [];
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
      ? 'If later rows update earlier ones, add to the source:  duplicates: { keep: last }  If they are start-stop rows, use  layout: episodes  Otherwise keep one row for each patient and period, and check that a spreadsheet has not rounded long identifiers.'
      : 'If one file is an old export, remove it. If two sites number their patients alike, give each a "patientPrefix".',
  };
}

/** The first row of a patient who already stands in another period of the calendar. */
export async function findRepeatedStart(session: Session, records: string): Promise<Duplicates['again'] | undefined> {
  const found = await session.rows<[number, number]>(`SELECT file, line FROM ${records}
    QUALIFY period <> first(period) OVER (PARTITION BY unit, patient ORDER BY file, line) ORDER BY file, line LIMIT 1`);
  return found.map(([file, line]) => ({ file, line }))[0];
}

/** Says how it would bias the curves to leave out the patients whose rows disagree, if it would. */
export async function biasOfConflicts(session: Session, fated: string): Promise<string | undefined> {
  const groups = await session.rows<[boolean, boolean, number]>(`SELECT is_conflict, had_event, count(*) FROM (
    SELECT bool_or(reason > 0) AS is_conflict, bool_or(event > 0) AS had_event FROM ${fated}
    WHERE reason IN (0, ${codeOf('conflict')}) AND patient IS NOT NULL GROUP BY ${PATIENT}) GROUP BY ALL`);
  const outcomes = (isConflict: boolean) => {
    const count = (hadEvent: boolean) =>
      groups.find((group) => group[0] === isConflict && group[1] === hadEvent)?.[2] ?? 0;
    return { events: count(true), censored: count(false), unknown: 0 };
  };
  return tiedToOutcome(outcomes(true), outcomes(false), 'time');
}
