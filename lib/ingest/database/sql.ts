const LARGEST_CASE = 12;

/** The options with which Parquet is written. They give small files quickly. */
export const PARQUET = 'FORMAT parquet, PARQUET_VERSION v2, DICTIONARY_SIZE_LIMIT 4096, WRITE_BLOOM_FILTER false';

export function literal(value: string | number): string {
  return typeof value === 'number'
    ? String(value)
    : `'${value.replaceAll("'", "''").replaceAll('\0', "' || chr(0) || '")}'`;
}

/** A path for DuckDB's readers, which would take brackets, stars and question marks as a pattern. */
export function exactPath(path: string): string {
  return literal(path.replace(/[[*?]/g, '[$&]'));
}

/** A Parquet file as a table. */
export const parquet = (path: string) => `read_parquet(${exactPath(path)}, hive_partitioning = false)`;

/** An expression that maps a text expression through `meanings`, and is NULL for any other text. */
export function lookup(expression: string, meanings: ReadonlyMap<string, string | number>, type: string): string {
  const entries = [...meanings].filter(([text]) => !text.includes('\0')).map((entry) => entry.map(literal));
  if (entries.length === 0) return `NULL::${type}`;
  if (entries.length <= LARGEST_CASE) {
    return `CASE ${expression} ${entries.map(([text, value]) => `WHEN ${text} THEN (${value})::${type}`).join(' ')} END`;
  }
  // A cast to an enumeration is a hash look-up that streams, where a join could hold all of the rows.
  const texts = entries.map(([text]) => text).join(', ');
  const values = entries.map(([, value]) => value).join(', ');
  return `list_extract([${values}]::${type}[], enum_code(TRY_CAST(${expression} AS ENUM (${texts})))::INTEGER + 1)`;
}

/** Some expressions as the list of a SELECT that `Session.doubles` can read. */
export const asDoubles = (columns: string[]) => columns.map((column) => `(${column})::DOUBLE`).join(', ');
