import { tidy } from '../../basics/text.js';
import type { QueryNode } from '../database/query-tree.js';
import { nodesOf } from '../database/query-tree.js';
import type { Session } from '../database/session.js';
import { literal } from '../database/sql.js';

// What a query does with each column decides how the column is typed for it.

/**
 * - `passed`: only selected. It stays as its file has it, for the reader of the result.
 * - `matched`: joined or grouped by.
 * - `computed`: compared, ordered or calculated with, so it must be a true number or date.
 * - `converted`: the query itself takes it apart as text, or casts it.
 */
const USES = ['passed', 'matched', 'computed', 'converted'] as const;
export type Use = (typeof USES)[number];

const TEXT_FUNCTION =
  /^((try_)?strptime|replace|translate|regexp_\w+|split_part|str(ing)?_split|substr(ing)?|left|right|[lr]?trim|[lr]pad|lower|upper|length|contains|starts_with|ends_with|prefix|suffix|concat(_ws)?|\|\||!?~~\*?)$/;

export interface ColumnUses {
  of(header: string): Use;
  /** The names that are joined to this one, and itself. */
  joinedTo(header: string): string[];
  /** The name that a result's column had in its table. */
  sourceOf(header: string): string;
}

const keyOf = (header: string) => tidy(header).toLowerCase();
const nameIn = (node?: QueryNode) =>
  node?.class === 'COLUMN_REF' ? keyOf(node.column_names?.at(-1) ?? '') : undefined;
const namesUnder = (node: QueryNode) => [...nodesOf(node)].flatMap((inner) => nameIn(inner) ?? []);
const stronger = (a: Use, b: Use) => (USES.indexOf(a) > USES.indexOf(b) ? a : b);

/** What a node does with the expressions directly under it. */
function useUnder(node: QueryNode, key: string): Use {
  if (node.class === 'CAST' || TEXT_FUNCTION.test(node.function_name?.toLowerCase() ?? '')) return 'converted';
  const isJoin =
    /^COMPARE_(EQUAL|NOT_DISTINCT_FROM)$/.test(String(node.type)) && nameIn(node.left) && nameIn(node.right);
  if (isJoin || key === 'group_expressions' || key === 'partitions') return 'matched';
  return key === 'select_list' ? 'passed' : 'computed';
}

/** Reads the query with DuckDB's parser. One that does not parse is refused when it is run. */
export async function columnUsesIn(session: Session, query: string): Promise<ColumnUses> {
  const [[tree]] = await session.rows<[string]>(`SELECT json_serialize_sql(${literal(query)})::VARCHAR`);
  const nodes = [...nodesOf(JSON.parse(tree).statements)];
  const uses = new Map<string, Use>();
  const note = (name: string, use: Use) => uses.set(name, stronger(use, uses.get(name) ?? 'passed'));
  // COLUMNS(…), positions and set operations reach columns without naming them.
  let ofAll: Use = 'passed';
  for (const node of nodes.filter((each) => !Array.isArray(each))) {
    for (const name of node.using_columns ?? []) note(keyOf(name), 'matched');
    for (const [key, value] of Object.entries(node)) {
      for (const inner of [value].flat() as (QueryNode | null)[]) {
        const name = nameIn(inner ?? undefined);
        if (name !== undefined) note(name, useUnder(node, key));
        const isByPlace = node.type !== undefined && key === 'expression' && inner?.class === 'CONSTANT';
        if (isByPlace || (inner?.class === 'STAR' && inner.columns && key !== 'select_list')) ofAll = 'computed';
      }
    }
    if (Reflect.get(node, 'ref_type') === 'NATURAL' || node.type === 'SET_OPERATION_NODE')
      ofAll = stronger(ofAll, 'matched');
  }

  // What is done with an alias is done with the column that it renames.
  const renamed = nodes.flatMap((node) =>
    node.alias && nameIn(node) ? [[keyOf(node.alias), namesUnder(node)[0]] as const] : [],
  );
  for (const _ of renamed) for (const [alias, name] of renamed) note(name, uses.get(alias) ?? 'passed');
  const joins = nodes.flatMap((node) => (useUnder(node, '') === 'matched' ? [namesUnder(node)] : []));
  const links = [...joins, ...renamed];
  return {
    of: (header) => stronger(ofAll, uses.get(keyOf(header)) ?? 'passed'),
    joinedTo(header) {
      const names = new Set([keyOf(header)]);
      for (const name of names)
        for (const link of links) if (link.includes(name)) for (const other of link) names.add(other);
      return [...names];
    },
    sourceOf(header) {
      const names = new Map(renamed);
      return renamed.reduce((name) => names.get(name) ?? name, keyOf(header));
    },
  };
}
