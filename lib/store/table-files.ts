import {
  Bool,
  type Data,
  DataType,
  Field,
  Float64,
  Int32,
  makeData,
  RecordBatch,
  Schema,
  Struct,
  Table,
  tableFromIPC,
  tableToIPC,
  Utf8,
  Vector,
} from 'apache-arrow';
import {
  type ColumnType,
  emptyTables,
  type Row,
  TABLE_NAMES,
  TABLES,
  type TableName,
  type Tables,
  type Value,
} from '../../schemas/tables.js';

type Columns = Readonly<Record<string, ColumnType>>;
type Rows = readonly Record<string, Value>[];

function bitmap(cells: Value[], isSet: (cell: Value) => boolean): Uint8Array {
  const bits = new Uint8Array(Math.ceil(cells.length / 64) * 8);
  for (let i = 0; i < cells.length; i++) if (isSet(cells[i])) bits[i >> 3] |= 1 << (i & 7);
  return bits;
}

function arrowData(type: ColumnType, cells: Value[]): Data {
  const shape = { length: cells.length, nullBitmap: bitmap(cells, (cell) => cell !== null) };
  if (type === 'boolean') return makeData({ ...shape, type: new Bool(), data: bitmap(cells, Boolean) });
  if (type === 'number') return makeData({ ...shape, type: new Float64(), data: new Float64Array(cells.map(Number)) });
  if (type !== 'text') return makeData({ ...shape, type: new Int32(), data: new Int32Array(cells.map(Number)) });
  const texts = cells.map((cell) => String(cell ?? ''));
  const valueOffsets = new Int32Array(cells.length + 1);
  for (let i = 0; i < texts.length; i++) valueOffsets[i + 1] = valueOffsets[i] + Buffer.byteLength(texts[i]);
  return makeData({ ...shape, type: new Utf8(), valueOffsets, data: new TextEncoder().encode(texts.join('')) });
}

function toArrow(columns: Columns, rows: Rows): Uint8Array {
  const children = Object.entries(columns).map(([name, type]) =>
    arrowData(
      type,
      rows.map((row) => row[name]),
    ),
  );
  const fields = Object.keys(columns).map((name, i) => new Field(name, children[i].type, true));
  const batch = new RecordBatch(
    new Schema(fields),
    makeData({ type: new Struct(fields), length: rows.length, children }),
  );
  return tableToIPC(new Table(batch), 'file');
}

/** A spreadsheet would run text that starts like a formula, so such text gets an apostrophe in front. */
function csvCell(cell: Value): string {
  if (typeof cell !== 'string') return cell === null ? '' : String(cell);
  const text = /^[=+\-@\t\r]/.test(cell) ? `'${cell}` : cell;
  return /[",;\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

function toCsv(columns: Columns, rows: Rows): Uint8Array {
  const names = Object.keys(columns);
  const lines = rows.map((row) => names.map((name) => csvCell(row[name])).join(','));
  return Buffer.from(`${[names.join(','), ...lines].join('\n')}\n`);
}

/** A table as an Arrow IPC file and its CSV twin. */
export function tableFiles(name: string, columns: Columns, rows: Rows): [string, Uint8Array][] {
  return [
    [`${name}.arrow`, toArrow(columns, rows)],
    [`${name}.csv`, toCsv(columns, rows)],
  ];
}

export function encodeTables(tables: Tables): Map<string, Uint8Array> {
  return new Map(TABLE_NAMES.flatMap((name) => tableFiles(name, TABLES[name], tables[name])));
}

/** A column's cells. Text mostly repeats from row to row, so it is decoded only where it changes. */
function cellsOf(vector: Vector): Value[] {
  return vector.data.flatMap((data): Value[] => {
    const { values, valueOffsets, length, type } = data;
    if (!DataType.isUtf8(type)) return DataType.isBool(type) ? [...new Vector([data])] : numbersOf(data);
    const bytes = Buffer.from(values.buffer, values.byteOffset, values.byteLength).toString('latin1');
    let [previous, text] = ['', ''];
    return Array.from({ length }, (_, i) => {
      const raw = bytes.slice(valueOffsets[i], valueOffsets[i + 1]);
      if (raw !== previous) [previous, text] = [raw, Buffer.from(raw, 'latin1').toString()];
      return text;
    });
  });
}

/** Arrow's own `toArray` would turn nulls into zeros. */
const numbersOf = (data: Data): Value[] =>
  Array.from({ length: data.length }, (_, i) => (data.getValid(i) ? data.values[i] : null));

function decodeTable<Name extends TableName>(name: Name, bytes: Uint8Array): Row<Name>[] {
  const table = tableFromIPC(bytes);
  const rows = Array.from({ length: table.numRows }, (): Record<string, Value> => ({}));
  for (const column of Object.keys(TABLES[name])) {
    const vector = table.getChild(column);
    const cells = vector ? cellsOf(vector) : [];
    for (let i = 0; i < rows.length; i++) rows[i][column] = cells[i] ?? null;
  }
  return rows as Row<Name>[];
}

/** The tables among some published files. One that is not there is empty. */
export function decodeTables(files: ReadonlyMap<string, Uint8Array>): Tables {
  const decoded = TABLE_NAMES.flatMap((name) => {
    const bytes = files.get(`${name}.arrow`);
    return bytes ? [[name, decodeTable(name, bytes)]] : [];
  });
  return { ...emptyTables(), ...Object.fromEntries(decoded) };
}
