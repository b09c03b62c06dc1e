import { tableFromIPC } from 'apache-arrow';
import { parse } from 'csv-parse/sync';
import { abridge } from '../lib/basics/text.js';

const TOLERANCE = 1e-9;
/** Explanations that a later release may word differently. */
const PROSE = ['meaning', 'remedy', 'rank_reason'];

function columnsOf(path: string, bytes: Uint8Array): Map<string, unknown[]> {
  if (path.endsWith('.arrow')) {
    const table = tableFromIPC(bytes);
    return new Map(table.schema.fields.map(({ name }) => [name, [...(table.getChild(name) ?? [])]]));
  }
  const [header, ...rows] = parse(Buffer.from(bytes));
  return new Map(
    header.map((name, c) => [
      name,
      rows.map((row) => (row[c] === '' || Number.isNaN(Number(row[c])) ? row[c] : Number(row[c]))),
    ]),
  );
}

/**
 * Where a published table differs from its recomputed self, or null. `isLenient` is for another release's results:
 * it allows rounding, and columns that were added since.
 */
export function compareTable(
  path: string,
  published: Uint8Array,
  recomputed: Uint8Array,
  isLenient: boolean,
): string | null {
  if (Buffer.compare(published, recomputed) === 0) return null;
  let old: Map<string, unknown[]>;
  try {
    old = columnsOf(path, published);
  } catch {
    return 'it cannot be read';
  }
  const now = columnsOf(path, recomputed);
  const isSame = (a: unknown, b: unknown) =>
    a === b ||
    (isLenient &&
      typeof a === 'number' &&
      typeof b === 'number' &&
      Math.abs(a - b) <= TOLERANCE * Math.max(1, Math.abs(a)));
  const places = [...old].flatMap(([name, cells]) => {
    const other = now.get(name) ?? [];
    if (cells.length !== other.length) return `column ${name} has ${cells.length} rows, not ${other.length}`;
    const row = isLenient && PROSE.includes(name) ? -1 : cells.findIndex((cell, i) => !isSame(cell, other[i]));
    return row < 0 ? [] : `column ${name}, row ${row + 1} (${cells[row]}, not ${other[row]})`;
  });
  if (places.length > 0) return abridge(places, 3);
  return isLenient && old.size > 0 ? null : 'its bytes differ';
}
