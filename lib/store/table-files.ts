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
  type Vector,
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
import { rowsOf } from './columnar.js';

type Columns = Readonly<Record<string, ColumnType>>;
type Rows = readonly Record<string, Value>[];

function bitmap(cells: Value[], isSet: (cell: Value) => boolean): Uint8Array {
  const bits = new Uint8Array(Math.ceil(cells.length / 64) * 8);
  for (let i = 0; i < cells.length; i++) if (isSet(cells[i])) bits[i >> 3] |= 1 << (i & 7);
  return bits;
}

const isPresent = (cell: Value) => cell !== null;

function filled<Numbers extends Float64Array | Int32Array>(numbers: Numbers, cells: Value[]): Numbers {
  for (let i = 0; i < cells.length; i++) numbers[i] = Number(cells[i]);
  return numbers;
}

/** Text and times mostly repeat from row to row, so each stretch of equal cells is converted once. */
function mapStretches<From, To>(cells: From[], convert: (cell: From) => To): To[] {
  const converted: To[] = [];
  for (let i = 0; i < cells.length; i++)
    converted.push(i > 0 && cells[i] === cells[i - 1] ? converted[i - 1] : convert(cells[i]));
  return converted;
}

function arrowData(type: ColumnType, cells: Value[]): Data {
  const { length } = cells;
  const nullBitmap = bitmap(cells, isPresent);
  if (type === 'boolean') return makeData({ length, nullBitmap, type: new Bool(), data: bitmap(cells, Boolean) });
  if (type === 'number')
    return makeData({ length, nullBitmap, type: new Float64(), data: filled(new Float64Array(length), cells) });
  if (type !== 'text')
    return makeData({ length, nullBitmap, type: new Int32(), data: filled(new Int32Array(length), cells) });
  const texts = cells.map((cell) => String(cell ?? ''));
  const sizes = mapStretches(texts, (text) => Buffer.byteLength(text));
  const valueOffsets = new Int32Array(length + 1);
  for (let i = 0; i < length; i++) valueOffsets[i + 1] = valueOffsets[i] + sizes[i];
  return makeData({
    length,
    nullBitmap,
    type: new Utf8(),
    valueOffsets,
    data: new TextEncoder().encode(texts.join('')),
  });
}

function toArrow(columns: Columns, cells: Value[][]): Uint8Array {
  const children = Object.values(columns).map((type, c) => arrowData(type, cells[c]));
  const fields = Object.keys(columns).map((name, i) => new Field(name, children[i].type, true));
  const batch = new RecordBatch(
    new Schema(fields),
    makeData({ type: new Struct(fields), length: cells[0].length, children }),
  );
  return tableToIPC(new Table(batch), 'file');
}

/** A spreadsheet would run text that starts like a formula, so such text gets an apostrophe in front. */
function csvCell(cell: Value): string {
  if (typeof cell !== 'string') return cell === null ? '' : String(cell);
  const text = /^[=+\-@\t\r]/.test(cell) ? `'${cell}` : cell;
  return /[",;\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

function toCsv(columns: Columns, cells: Value[][]): Uint8Array {
  const [first, ...others] = cells.map((column) => mapStretches(column, csvCell));
  let text = `${Object.keys(columns).join(',')}\n`;
  for (let i = 0; i < first.length; i++) {
    text += first[i];
    for (const column of others) text += `,${column[i]}`;
    text += '\n';
  }
  return Buffer.from(text);
}

/** A table as an Arrow IPC file and its CSV twin. */
export function tableFiles(name: string, columns: Columns, rows: Rows): [string, Uint8Array][] {
  const cells = Object.keys(columns).map((column) => rows.map((row) => row[column]));
  return [
    [`${name}.arrow`, toArrow(columns, cells)],
    [`${name}.csv`, toCsv(columns, cells)],
  ];
}

const emptyFiles = new Map<TableName, [string, Uint8Array][]>();

/** Most studies leave a third of the tables empty, and Arrow takes longer over a schema than over a thousand rows. */
function filesOfEmpty(name: TableName): [string, Uint8Array][] {
  const files = emptyFiles.get(name) ?? tableFiles(name, TABLES[name], []);
  emptyFiles.set(name, files);
  return files;
}

export function encodeTables(tables: Tables): Map<string, Uint8Array> {
  const filesOf = (name: TableName) =>
    tables[name].length > 0 ? tableFiles(name, TABLES[name], tables[name]) : filesOfEmpty(name);
  return new Map(TABLE_NAMES.flatMap(filesOf));
}

function textsOf({ values, valueOffsets, length }: Data): string[] {
  const bytes = Buffer.from(values.buffer, values.byteOffset, values.byteLength).toString('latin1');
  const raw: string[] = [];
  for (let i = 0; i < length; i++) raw.push(bytes.slice(valueOffsets[i], valueOffsets[i + 1]));
  return mapStretches(raw, (text) => Buffer.from(text, 'latin1').toString());
}

/** Arrow's own `toArray` would turn nulls into zeros. */
function numbersOf(data: Data): Value[] {
  const { values, length, nullCount } = data;
  const numbers: Value[] = [];
  for (let i = 0; i < length; i++) numbers.push(nullCount === 0 || data.getValid(i) ? values[i] : null);
  return numbers;
}

function cellsOf(vector: Vector): Value[] {
  if (DataType.isBool(vector.type)) return [...vector];
  const [first = [], ...others] = vector.data.map<Value[]>(DataType.isUtf8(vector.type) ? textsOf : numbersOf);
  return others.length > 0 ? first.concat(...others) : first;
}

function decodeTable<Name extends TableName>(name: Name, bytes: Uint8Array): Row<Name>[] {
  const empty = new Map(emptyFiles.get(name)).get(`${name}.arrow`);
  if (empty && Buffer.compare(empty, bytes) === 0) return [];
  const table = tableFromIPC(bytes);
  const columns = Object.keys(TABLES[name]).map((column) => {
    const vector = table.getChild(column);
    return [column, vector ? cellsOf(vector) : new Array<Value>(table.numRows).fill(null)];
  });
  return rowsOf(Object.fromEntries(columns)) as Row<Name>[];
}

/** The tables among some published files. One that is not there is empty. */
export function decodeTables(files: ReadonlyMap<string, Uint8Array>): Tables {
  const decoded = TABLE_NAMES.flatMap((name) => {
    const bytes = files.get(`${name}.arrow`);
    return bytes ? [[name, decodeTable(name, bytes)]] : [];
  });
  return { ...emptyTables(), ...Object.fromEntries(decoded) };
}
