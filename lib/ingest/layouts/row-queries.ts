import { literal } from '../database/sql.js';
import type { Field, OpenFile, RowRule } from '../values/field.js';
import type { Layout } from './layout.js';
import type { Fault } from './left-out.js';

const NOT_STARTED = 'no start date';

/** What can be asked of a file's rows, once its fields are settled. */
export interface RowQueries {
  /** The valid records. */
  records: string;
  faults: Fault[];
  /**
   * A ruling for each row, with some of its cells: the `reason` why it is left out, its `outcome`, and in `fails` a 1
   * for each fault that it has. `rows` is how many rows a ruling stands for.
   */
  rulings(cells: string[]): string;
  /** The same once the records are written, when most rows need no second look. `others` are the rows that gave none. */
  rulingsBeside(records: string, others?: string): string;
}

function raggedChecks({ sheet }: OpenFile): RowRule[] {
  const cause = `the row does not have the header's ${sheet.header.cells.length} cells`;
  const ragged = { where: '', kind: 'wrong number of cells', cause };
  const isLast = `line = ${sheet.unfinishedLine ?? -1}`;
  return [
    {
      ...ragged,
      condition: `ragged AND NOT ${isLast}`,
      remedy: 'Quote any cell that holds the separator, and remove notes under the table.',
    },
    {
      ...ragged,
      condition: `ragged AND ${isLast}`,
      remedy: 'The file looks cut short. Wait until it is fully written.',
      isFatal: true,
    },
  ];
}

/** `carried` are the fields that every record has, whatever the layout. */
export function rowQueries(file: OpenFile, carried: Field[], layout: Layout, isCounted = false): RowQueries {
  const fields = [...carried, ...layout.fields];
  const { across = [], superseded } = layout;
  const ragged = raggedChecks(file);
  const ofCells = [...fields.flatMap((field) => field.checks), ...layout.checks];
  const unstarted = {
    condition: `NOT (${layout.records.map(({ exists }) => exists).join(' OR ')})`,
    kind: NOT_STARTED,
  };
  const reasons = [...ragged, ...ofCells, ...(superseded ? [superseded] : []), unstarted].map(
    ({ condition, kind }) => `WHEN ${condition} THEN ${literal(kind)}`,
  );
  // OFFSET 0 stops the optimiser from copying each field's expression into every check that names it.
  const adding = (rows: string, more: Field[]) =>
    more.length > 0
      ? `(SELECT *, ${more.map(({ name, sql }) => `${sql} AS ${name}`).join(', ')} FROM ${rows} OFFSET 0)`
      : rows;
  const typed = (rows: string) =>
    `(SELECT *, CASE ${reasons.join(' ')} END AS reason FROM ${adding(adding(rows, fields), across)})`;

  const checks = [...ragged, ...ofCells.map((check) => ({ ...check, condition: `NOT ragged AND ${check.condition}` }))];
  const failures = checks.map(({ condition }) => `CASE WHEN ${condition} THEN '1' ELSE '0' END`);
  const rulingsOn = (
    rows: string,
    cells: string[] = [],
  ) => `(SELECT line, ragged, unit, rows, reason, (${layout.outcome})::INTEGER AS outcome,
    CASE WHEN reason IS NOT NULL THEN patient END AS patient,
    ${[`CASE WHEN reason IS NOT NULL THEN concat(${failures.join(', ')}) END AS fails`, ...cells].join(', ')} FROM ${typed(rows)})`;

  const selections = layout.records.map(
    ({ columns, exists }) =>
      `SELECT line, ${isCounted ? 'rows, ' : ''}${columns}, ${carried.map(({ name }) => name).join(', ')} FROM ${typed('raw')} WHERE reason IS NULL AND ${exists}`,
  );
  return {
    records: `(${selections.join(' UNION ALL ')})`,
    faults: checks.map(({ condition: _, ...fault }) => fault),
    rulings: (cells) => rulingsOn('raw', cells),
    rulingsBeside(records, others = `(FROM raw ANTI JOIN ${records} USING (line))`) {
      // Only where a record is a row, and its event the row's outcome, can it stand for the row.
      if (layout.outcome !== 'event' || across.length > 0) return rulingsOn('raw');
      return `(${rulingsOn(others)}
        UNION ALL BY NAME SELECT sum(${isCounted ? 'rows' : 1})::BIGINT AS rows, unit, event AS outcome FROM ${records} GROUP BY unit, event)`;
    },
  };
}
