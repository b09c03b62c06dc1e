// A module of its own, so that DuckDB is loaded only when a file has to be read.
export { DuckDBInstance } from '@duckdb/node-api';
export { default as bindings } from '@duckdb/node-bindings';
