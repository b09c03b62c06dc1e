/** A part of a query as DuckDB's parser gives it. Each kind of part has a few of these. */
export interface QueryNode {
  class?: string;
  type?: unknown;
  alias?: string;
  schema?: string;
  function?: QueryNode;
  function_name?: string;
  table_name?: string;
  column_names?: string[];
  using_columns?: string[];
  children?: unknown[];
  left?: QueryNode;
  right?: QueryNode;
  cast_type?: { id: string };
  /** On a star: whether it is written COLUMNS(…). */
  columns?: boolean;
  sample?: unknown;
  cte_map?: { map: { key: string }[] };
}

export function* nodesOf(value: unknown): Generator<QueryNode> {
  if (typeof value !== 'object' || value === null) return;
  yield value;
  for (const inner of Object.values(value)) yield* nodesOf(inner);
}
