import { fold } from '../../basics/text.js';
import { literal } from '../database/sql.js';
import type { Partition, Row, Sheet } from './sheet.js';

const NO_VALUE = '__HIVE_DEFAULT_PARTITION__';

function unescaped(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

/** What a file's path says of it. */
export interface Origin {
  partitions?: Partition[];
  /** Whether it is one part of a data set. Spark writes empty ones. */
  isPart?: boolean;
}

export function originOf(path: string): Origin {
  const partitions = partitionsOf(path);
  return {
    ...(partitions.length > 0 && { partitions }),
    ...(/(^|[/\\])part-\d[^/\\]*$/.test(path) && { isPart: true }),
  };
}

function partitionsOf(path: string): Partition[] {
  return path
    .split(/[/\\]/)
    .slice(0, -1)
    .flatMap((folder): Partition[] => {
      const [, name, value] = /^([^=]+)=(.*)$/.exec(folder) ?? [];
      return name ? [[unescaped(name), value === NO_VALUE ? '' : unescaped(value)]] : [];
    });
}

/** Gives a sheet the partitions that it has no column for. */
export function withPartitions(sheet: Sheet, partitions: Partition[] = []): Sheet {
  const { header, query, rows } = sheet;
  const added = partitions.filter(([name]) => !header.cells.some((cell) => fold(cell) === fold(name)));
  if (added.length === 0) return sheet;
  const width = header.cells.length;
  const constants = added.map(([, value], i) => `nullif(${literal(value)}, '') AS c${width + i}`).join(', ');
  async function* widened(used: number[]): AsyncGenerator<Row[]> {
    for await (const batch of rows?.(used.filter((i) => i < width)) ?? []) {
      yield batch.map(({ line, cells }) => {
        // A row of the wrong width stays so.
        if (sheet.countsCells && cells.length !== width) return { line, cells: cells.slice(0, 1) };
        return {
          line,
          cells: [...Array.from({ length: width }, (_, i) => cells[i] ?? ''), ...added.map(([, value]) => value)],
        };
      });
    }
  }
  return {
    ...sheet,
    header: { ...header, cells: [...header.cells, ...added.map(([name]) => name)] },
    query: query && `SELECT *, ${constants} FROM (${query})`,
    rows: widened,
    direct: undefined,
    counted: undefined,
  };
}
