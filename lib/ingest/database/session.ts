import { statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import type { DuckDBConnection, DuckDBInstance } from '@duckdb/node-api';
import { limiter } from '../../basics/concurrency.js';
import { errorMessage, StorageError } from '../../basics/errors.js';
import { privateFolder } from '../../basics/private-folders.js';

/** DuckDB failed. Its own message can quote whole rows, so only the class of the failure is kept. */
export class QueryError extends Error {
  override readonly name = 'QueryError';
}

/** Sharing out a query costs more than it saves on less data than this. Such files are read side by side instead. */
const LARGEST_SERIAL_BYTES = 32 * 2 ** 20;

const instances = new Map<boolean, Promise<DuckDBInstance>>();

export const memoryLimit = () => process.env.SSC_MEMORY_LIMIT ?? '640MB';

/** An in-memory database that never installs anything, and spills to a private folder. */
async function createDatabase(isSerial: boolean): Promise<DuckDBInstance> {
  const duckdb = await import('./duckdb.js');
  const spill = privateFolder(tmpdir());
  return duckdb.DuckDBInstance.create(':memory:', {
    autoinstall_known_extensions: 'false',
    autoload_known_extensions: 'false',
    enable_external_file_cache: 'false',
    memory_limit: memoryLimit(),
    // What a large query has freed goes back to the system, as the later steps need it.
    allocator_bulk_deallocation_flush_threshold: '64MB',
    temp_directory: spill,
    ...(isSerial && { threads: '1' }),
  });
}

function openDatabase(isSerial: boolean): Promise<DuckDBInstance> {
  const instance = instances.get(isSerial) ?? createDatabase(isSerial);
  instances.set(isSerial, instance);
  return instance;
}

export function sanitise(error: unknown): Error {
  const message = errorMessage(error);
  if (/No space left|Disk quota|File too large/.test(message)) {
    return new StorageError(`The disk is full. Free some space in ${tmpdir()}, or set TMPDIR, and run again.`);
  }
  const kind = /([A-Z][A-Za-z ]{1,24}) Error/.exec(message)?.[1] ?? 'Unknown';
  if (kind === 'Out of Memory') return new StorageError('DuckDB ran out of memory. Raise SSC_MEMORY_LIMIT, as in 4GB.');
  return new QueryError(`DuckDB failed (${kind} Error). Its message is withheld, as it can quote rows.`);
}

/** A query holds one of Node's four I/O threads, and file access needs the last. */
const inTurn = limiter(3);

/** One connection. Its temporary tables are its own, and go when it closes. */
export class Session {
  private constructor(private readonly connection: DuckDBConnection) {}

  /** Lends a connection for work on some files. */
  static use<T>(files: string[], work: (session: Session) => Promise<T>): Promise<T> {
    const bytes = files.reduce((total, file) => total + statSync(file).size, 0);
    return inTurn(async () => {
      const connection = await (await openDatabase(bytes <= LARGEST_SERIAL_BYTES)).connect();
      try {
        return await work(new Session(connection));
      } finally {
        connection.closeSync();
      }
    });
  }

  private async query(sql: string) {
    try {
      return await this.connection.run(sql);
    } catch (error) {
      throw sanitise(error);
    }
  }

  /** Runs a statement, and says how many rows it wrote. */
  async run(sql: string): Promise<number> {
    const result = await this.query(sql);
    return result.rowCount > 0 ? Number(result.getChunk(0).getRowValues(0)[0]) : 0;
  }

  /** The rows of a result, with counts as plain numbers. */
  async rows<Row extends (string | number | boolean | null)[]>(sql: string): Promise<Row[]> {
    const result = await this.query(sql);
    const rows = Array.from({ length: result.chunkCount }, (_, i) => result.getChunk(i).getRows()).flat();
    return rows.map((row) => row.map((value) => (typeof value === 'bigint' ? Number(value) : value)) as Row);
  }

  /** The columns of a result that are all DOUBLE and never NULL. */
  async doubles(sql: string): Promise<Float64Array[]> {
    const result = await this.query(sql);
    const duckdb = await import('./duckdb.js');
    if (result.columnTypes().some((type) => String(type) !== 'DOUBLE')) throw new Error('A column is not of doubles.');
    const columns = Array.from({ length: result.columnCount }, () => new Float64Array(result.rowCount));
    for (let i = 0, offset = 0; i < result.chunkCount; i++) {
      const chunk = result.getChunk(i);
      const rows = chunk.rowCount;
      columns.forEach((column, c) => {
        const bytes = duckdb.bindings.vector_get_data(duckdb.bindings.data_chunk_get_vector(chunk.chunk, c), 8 * rows);
        new Uint8Array(column.buffer).set(bytes, 8 * offset);
      });
      offset += rows;
    }
    return columns;
  }
}
