import type { Cell } from '../../../schemas/life-table.js';
import { dot } from '../../stats/numerics/vectors.js';
import type { Findings } from './findings.js';

// Rows that were copied, as the life tables show them where no identifier can.

/** With fewer different times, cells can agree by chance. */
const FEWEST_TIMES = 20;

export interface CopyMarks {
  /** Whether some cell has every count even, as when a file was appended to itself. */
  isDoubled: boolean;
  /** A few sums for each large cell. Two cells with the same have the same patients. */
  sums: string[];
}

export function copyMarksOf(cells: Cell[]): CopyMarks {
  const large = cells.filter(({ table }) => table.time.length >= FEWEST_TIMES);
  const areEven = (counts: Float64Array) => counts.every((count) => count % 2 === 0);
  return {
    isDoubled: large.some(({ table }) => areEven(table.events) && areEven(table.censored)),
    sums: large.map(({ period, table: { time, events, censored } }) =>
      [period, time.length, dot(time, events), dot(time, censored)].join(),
    ),
  };
}

/** `isAnonymous` says that a unit has rows with no identifier. */
export function doubtCopies(units: (CopyMarks & { name: string; isAnonymous: boolean })[], findings: Findings): void {
  const owners = new Map<string, string>();
  for (const { name, isAnonymous, isDoubled, sums } of units) {
    if (isAnonymous && isDoubled)
      findings.doubt(name, {
        check: 'rows_as_patients',
        where: '',
        cause:
          'in some period every row stands twice, and there are no identifiers to tell whether they are two patients.',
        remedy: 'Check whether a delivery was appended twice, or a join has repeated the rows.',
      });
    const twin = sums.map((sum) => owners.get(sum)).find((owner) => owner !== undefined && owner !== name);
    if (twin)
      findings.doubt(name, {
        check: 'unit_names',
        where: '',
        cause: `in some period its patients' times are the very same as those of ${twin}.`,
        remedy: 'If one file was sent under two names, remove one.',
      });
    for (const sum of sums) owners.set(sum, owners.get(sum) ?? name);
  }
}
