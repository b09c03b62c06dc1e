import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { LIMITS } from '../../../schemas/limits.js';
import { exactPath, literal } from '../database/sql.js';
import { countLines } from './count-lines.js';
import { type Form, firstRows } from './dialect.js';
import { isTotalsRow } from './margins.js';
import { copyMended, findOddLines } from './odd-lines.js';
import { type Counted, type Counting, type Direct, isBlank, type Row } from './sheet.js';
import type { TextFile } from './text-file.js';

/** DuckDB's own reader with nothing left to its sniffer: every cell is text, and any oddity is an error. In a copy, `ours` are typed columns before the cells. */
export function readCsv(
  path: string,
  columns: string[],
  delimiter: string,
  skip: number,
  ours: Record<string, string> = {},
): string {
  const types = [...Object.entries(ours), ...columns.map((column) => [column, 'VARCHAR'])];
  return `read_csv(${exactPath(path)}, auto_detect = false, header = false, skip = ${skip}, strict_mode = true,
    delim = ${literal(delimiter)}, quote = '"', escape = '"', compression = 'none', hive_partitioning = false,
    max_line_size = ${2 * LIMITS.lineBytes}, buffer_size = ${4 * LIMITS.lineBytes},
    columns = {${types.map(([column, type]) => `${column}: '${type}'`).join(', ')}})`;
}

/** A cell as that reader takes it, on one line. */
export const csvCell = (cell = '') => (cell === '' ? '' : `"${cell.replaceAll('"', '""').replace(/[\r\n\0]/g, ' ')}"`);

const shapeOf = (header: Row, delimiter: string) => ({
  separator: delimiter.charCodeAt(0),
  width: header.cells.length,
  firstLine: header.line + 1,
});

/** A way for DuckDB to read the text itself. Null if that could differ from what the careful reader finds. */
export async function directly(text: TextFile, header: Row, form: Form, scratch: string): Promise<Direct | null> {
  const { delimiter } = form;
  if (Buffer.byteLength(delimiter) > 1) return null;
  const sifted = await findOddLines(text, shapeOf(header, delimiter));
  if (!sifted) return null;

  const odd: Row[] = [];
  for (const { line, text: own } of sifted.odd) {
    const rows = firstRows(`${own}\n`, form, 2);
    if (rows.length !== 1 || own.includes('\r')) return null;
    odd.push({ line, cells: rows[0].cells });
  }
  const lastRows = [...firstRows(sifted.lastFilled, form, 1), ...odd.filter((row) => !isBlank(row)).slice(-1)];
  if (lastRows.some(isTotalsRow)) return null;

  const path = odd.length > 0 ? join(scratch, 'mended.csv') : text.path;
  const atWidth = ({ cells }: Row) => header.cells.map((_, i) => csvCell(cells[i])).join(delimiter);
  const mended = sifted.odd.map((each, i) => ({ ...each, text: atWidth(odd[i]) }));
  if (odd.length > 0) await copyMended(text.path, mended, path);
  const columns = header.cells.map((_, i) => `c${i}`);
  return {
    table: readCsv(path, columns, delimiter, header.line),
    rows: text.lines - header.line,
    bytes: text.bytes,
    odd,
  };
}

/** Fewer lines are read sooner than they are counted. More would have too many identifiers to hold in memory. */
const COUNTED_LINES = { fewest: 10_000, most: 21_000_000 };

/** A way for DuckDB to read only the distinct rows, from a copy. */
export async function counted(
  text: TextFile,
  header: Row,
  form: Form,
  counting: Counting,
  scratch: string,
): Promise<Counted | null> {
  const { delimiter } = form;
  if (Buffer.byteLength(delimiter) > 1 || text.lines < COUNTED_LINES.fewest || text.lines > COUNTED_LINES.most)
    return null;
  const lines = await countLines(text, shapeOf(header, delimiter), counting);
  if (!lines || firstRows(lines.last, form, 1).some(isTotalsRow)) return null;
  const path = join(scratch, 'counted.csv');
  const wanted = counting.cells.toSorted((a, b) => a - b);
  const odd = lines.odd.filter((row) => !isBlank(row));
  const ofOdd = odd.map(({ line, cells }) => `${[line, 1, ...wanted.map((i) => csvCell(cells[i]))].join(delimiter)}\n`);
  await writeFile(path, [lines.text, ofOdd.join('')], { mode: 0o600 });
  const columns = wanted.map((i) => `c${i}`);
  return {
    table: readCsv(path, columns, delimiter, 0, { source: 'BIGINT', alike: 'INTEGER' }),
    rows: lines.distinct + odd.length,
    bytes: lines.text.length,
    lines: lines.lines + odd.length,
    odd,
    linesLike: lines.linesLike,
    identifiers: lines.identifiers,
  };
}
