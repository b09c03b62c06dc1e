// Rows of numbers are slow to pack as JSON. Between steps, tables are kept by column.
import { TABLE_NAMES, TABLES, type TableName, type Tables, type Value } from '../../schemas/tables.js';

type Rows = Record<string, Value>[];

/** In a column of numbers, NaN stands for null too. */
export type Columnar = Partial<Record<TableName, Record<string, Float64Array | Value[]>>>;

function numbersIn(rows: Rows, column: string): Float64Array {
  const numbers = new Float64Array(rows.length);
  // Adding 0 turns −0 into 0.
  for (let i = 0; i < rows.length; i++) numbers[i] = Number(rows[i][column] ?? Number.NaN) + 0;
  return numbers;
}

export function toColumnar(tables: Partial<Tables>): Columnar {
  const columnar: Columnar = {};
  for (const name of TABLE_NAMES) {
    const rows: Rows = tables[name] ?? [];
    if (rows.length === 0) continue;
    const columns = Object.entries(TABLES[name]).map(([column, type]) => [
      column,
      type === 'text' || type === 'boolean' ? rows.map((row) => row[column]) : numbersIn(rows, column),
    ]);
    columnar[name] = Object.fromEntries(columns);
  }
  return columnar;
}

/** Rows from columns of equal length. */
export function rowsOf(columns: Record<string, ArrayLike<Value>>): Rows {
  const names = Object.keys(columns);
  const cells = Object.values(columns);
  const rows: Rows = [];
  for (let i = 0; i < cells[0].length; i++) {
    const row: Rows[number] = {};
    for (let c = 0; c < names.length; c++) row[names[c]] = cells[c][i];
    rows.push(row);
  }
  return rows;
}

export function fromColumnar(columnar: Columnar): Partial<Tables> {
  return Object.fromEntries(Object.entries(columnar).map(([name, columns]) => [name, rowsOf(columns)]));
}
