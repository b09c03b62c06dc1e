import { join } from 'node:path';
import type { DuckDBConnection } from '@duckdb/node-api';
import { LIMITS } from '../../../schemas/limits.js';
import { errorMessage, StorageError } from '../../basics/errors.js';
import type { QueryNode } from './query-tree.js';
import { nodesOf } from './query-tree.js';
import { memoryLimit, sanitise } from './session.js';
import { exactPath, literal, PARQUET } from './sql.js';

/** What a user's query did wrong. The text quotes nothing but the query and the names of columns. */
export class QueryRefusal extends Error {
  override readonly name = 'QueryRefusal';

  /** Whether the query might run on columns of other types. */
  get isOfTypes(): boolean {
    return /No function matches|Could not choose|Cannot (compare|mix|combine)|Conversion Error/.test(this.message);
  }
}

/** The table functions that make rows from their arguments alone. */
const ROW_MAKERS = ['range', 'generate_series', 'unnest'];
/** These depend on the moment or the machine, though DuckDB does not mark them so. Some are written like columns. */
const UNREPEATABLE =
  /^(current_\w+|localtime(stamp)?|(session_)?user|ago|version|getenv|getvariable|pg_\w+|reservoir_quantile|json_(de)?serialize_\w+)$/;

function faultOf(node: QueryNode, tables: Set<string>, unstable: Set<string>): string | null {
  const name = node.function_name?.toLowerCase() ?? '';
  const word = node.column_names?.length === 1 ? node.column_names[0].toLowerCase() : '';
  // With one argument, age counts from today. In born.age(), that argument is parsed as a schema.
  const given = (node.children?.length ?? 0) + (node.schema ? 1 : 0);
  const varies =
    unstable.has(name) ||
    UNREPEATABLE.test(name) ||
    (name === 'age' && (given < 2 || (node.schema === 'main' && given < 3)));
  if (varies || /^(current_(date|time|timestamp)|localtime(stamp)?)$/.test(word))
    return `"${name || word}" can give another answer in another run`;
  if (node.sample) return 'a sample can give another answer in another run';
  const maker = node.type === 'TABLE_FUNCTION' ? (node.function?.function_name ?? '') : null;
  if (maker !== null && !ROW_MAKERS.includes(maker.toLowerCase()))
    return `"${maker}" reads something other than the tables`;
  if (node.type === 'BASE_TABLE' && !tables.has(node.table_name?.toLowerCase() ?? ''))
    return `"${node.table_name}" is not one of the tables`;
  return node.type === 'SHOW_REF' ? 'it must be one SELECT statement' : null;
}

/** Reads the query with DuckDB's own parser, and refuses all but one repeatable SELECT over the tables. */
async function vet(connection: DuckDBConnection, query: string, tables: string[]): Promise<void> {
  const texts = async (sql: string) => (await connection.runAndReadAll(sql)).getRows().map(([text]) => String(text));
  const [tree] = await texts(`SELECT json_serialize_sql(${literal(query)})`);
  const parsed: { error_type?: string; error_message?: string; statements?: unknown[] } = JSON.parse(tree);
  if (parsed.error_type === 'parser') throw new QueryRefusal(`it is not valid SQL: ${parsed.error_message}`);
  if (parsed.statements?.length !== 1) throw new QueryRefusal('it must be one SELECT statement');
  const unstable = new Set(
    await texts("SELECT DISTINCT function_name FROM duckdb_functions() WHERE stability <> 'CONSISTENT'"),
  );
  const nodes = [...nodesOf(parsed.statements)];
  const defined = nodes.flatMap(({ cte_map }) => cte_map?.map.map(({ key }) => key) ?? []);
  const known = new Set([...tables, ...defined].map((name) => name.toLowerCase()));
  for (const node of nodes) {
    const fault = faultOf(node, known, unstable);
    if (fault) throw new QueryRefusal(fault);
  }
}

/** An error in running can quote a cell, so only its class is told. */
function explainFailure(error: unknown, seconds: number): Error {
  const kind = /([A-Z][A-Za-z ]{1,24}) Error/.exec(errorMessage(error))?.[1] ?? 'Unknown';
  if (/interrupt/i.test(kind)) return new QueryRefusal(`it ran for longer than the limit of ${seconds} seconds`);
  if (kind === 'Out of Memory') return new QueryRefusal(`it needs more memory than SSC_MEMORY_LIMIT, ${memoryLimit()}`);
  const safe = sanitise(error);
  if (safe instanceof StorageError) return safe;
  const hint =
    kind === 'Conversion' ? ' A cell does not fit the type that it is cast to or compared with: see TRY_CAST' : '';
  return new QueryRefusal(
    `it failed (${kind} Error). DuckDB's message is withheld, as it can quote rows.${hint}`.replace(/\.$/, ''),
  );
}

/**
 * Runs a user's query over some tables of Parquet files, and gives the path of its result. It has a database of its
 * own, which can reach no other file and no network, and one thread, so that sums and orders repeat exactly.
 */
export async function runQuery(
  query: string,
  tables: Map<string, string[]>,
  scratch: string,
  seconds: number = LIMITS.querySeconds,
): Promise<string> {
  const { DuckDBInstance } = await import('./duckdb.js');
  const result = join(scratch, 'result.parquet');
  const instance = await DuckDBInstance.create(':memory:', {
    autoinstall_known_extensions: 'false',
    autoload_known_extensions: 'false',
    memory_limit: memoryLimit(),
    temp_directory: join(scratch, 'spill'),
    max_temp_directory_size: `${LIMITS.unpackedBytes} bytes`,
    threads: '1',
  });
  const connection = await instance.connect();
  let timer: NodeJS.Timeout | undefined;
  try {
    for (const [name, paths] of tables) {
      const files = `[${paths.map(exactPath).join(', ')}], union_by_name = true, hive_partitioning = false`;
      await connection.run(`CREATE VIEW "${name}" AS FROM read_parquet(${files})`);
    }
    const files = [...tables.values()].flat();
    const allowed = [result, ...files].map(literal).concat(files.map(exactPath));
    await connection.run(`SET GLOBAL TimeZone = 'UTC'; SET GLOBAL Calendar = 'gregorian'; SET allowed_paths = [${allowed.join(', ')}];
      SET enable_external_access = false; SET lock_configuration = true`);
    await vet(connection, query, [...tables.keys()]);
    timer = setInterval(() => connection.interrupt(), 1000 * seconds);
    // Making a view reads no row, so its errors are safe to pass on.
    await connection.run(`CREATE VIEW "the result" AS ${query}\n`).catch((error: unknown) => {
      throw new QueryRefusal(
        errorMessage(error)
          .replace(/\s*LINE \d+:.*/s, '')
          .replace(/^.*?Error: /, '')
          .replace(/\s+/g, ' '),
      );
    });
    const copied = await connection.run(
      `COPY (FROM "the result" LIMIT ${LIMITS.queryRows + 1}) TO ${literal(result)} (${PARQUET})`,
    );
    if (copied.rowsChanged > LIMITS.queryRows)
      throw new QueryRefusal(`it gives more than the limit of ${LIMITS.queryRows} rows`);
    return result;
  } catch (error) {
    throw error instanceof QueryRefusal ? error : explainFailure(error, seconds);
  } finally {
    clearInterval(timer);
    connection.closeSync();
    instance.closeSync();
  }
}
