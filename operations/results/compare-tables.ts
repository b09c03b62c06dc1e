import { tableFromIPC } from 'apache-arrow';
import { parse } from 'csv-parse/sync';
import { abridge } from '../../lib/basics/text.js';
import type { IsCorrected } from '../../lib/older-releases/corrections.js';

const TOLERANCE = 1e-9;
/** Explanations that a later release may word differently. */
const PROSE = ['meaning', 'remedy', 'rank_reason'];
/** The columns that say what a row is about. A later release may add rows, so rows are paired by these. */
const NAMING = [
  'target',
  'unit',
  'period',
  'cohort',
  'donor',
  'source',
  'reason',
  'measure',
  'check',
  'method',
  'candidate',
  'start',
];

type Cells = Record<string, unknown>;

function rowsOf(path: string, bytes: Uint8Array): Cells[] {
  if (path.endsWith('.arrow'))
    return tableFromIPC(bytes)
      .toArray()
      .map((row) => row.toJSON());
  const asNumber = (text: string) => (text === '' || Number.isNaN(Number(text)) ? text : Number(text));
  return parse<Cells>(Buffer.from(bytes), {
    columns: true,
    cast: (text, { header }) => (header ? text : asNumber(text)),
  });
}

/** Each row under its names and its place among the rows with those names. */
function keyed(rows: Cells[], columns: string[]): Map<string, Cells> {
  const seen = new Map<string, number>();
  return new Map(
    rows.map((row) => {
      const names = JSON.stringify(columns.map((column) => row[column]));
      seen.set(names, (seen.get(names) ?? 0) + 1);
      return [`${names} ${seen.get(names)}`, row];
    }),
  );
}

export interface TableComparison {
  /** Where the published table differs from its recomputed self, or null. */
  difference: string | null;
  /** Whether it differs in values that have been corrected since. */
  isCorrected: boolean;
}

/**
 * With `corrected`, the results are another build's: rounding is allowed, and so are rows and columns that were added
 * since, and the values that were corrected.
 */
export function compareTable(
  path: string,
  published: Uint8Array,
  recomputed: Uint8Array,
  corrected?: IsCorrected,
): TableComparison {
  if (Buffer.compare(published, recomputed) === 0) return { difference: null, isCorrected: false };
  let old: Cells[];
  try {
    old = rowsOf(path, published);
  } catch {
    return { difference: 'it cannot be read', isCorrected: false };
  }
  const rows = rowsOf(path, recomputed);
  const naming = corrected ? NAMING.filter((column) => column in (old[0] ?? {})) : [];
  const now = keyed(rows, naming);
  const isSame = (a: unknown, b: unknown) =>
    a === b ||
    (corrected &&
      typeof a === 'number' &&
      typeof b === 'number' &&
      Math.abs(a - b) <= TOLERANCE * Math.max(1, Math.abs(a)));

  const places = new Map<string, string>();
  let isCorrected = false;
  [...keyed(old, naming)].forEach(([key, row], r) => {
    const twin = now.get(key);
    const changed = twin ? Object.keys(row).filter((column) => !isSame(row[column], twin[column])) : [undefined];
    for (const column of changed.filter((name) => !(corrected && PROSE.includes(name ?? '')))) {
      if (corrected?.(row, column)) isCorrected = true;
      else if (column === undefined) places.set('', places.get('') ?? `row ${r + 1} is not among the recomputed rows`);
      else
        places.set(
          column,
          places.get(column) ?? `column ${column}, row ${r + 1} (${row[column]}, not ${twin?.[column]})`,
        );
    }
  });
  const mayGrow =
    corrected &&
    (/^(effects|pooled|periods|time_placebos|pre_fit|diagnostics|estimators|candidates)\./.test(path) || corrected({}));
  if (rows.length > old.length && !mayGrow) places.set('', `it has ${old.length} rows, not ${rows.length}`);
  if (places.size > 0) return { difference: abridge([...places.values()], 3), isCorrected };
  return { difference: corrected ? null : 'its bytes differ', isCorrected };
}
