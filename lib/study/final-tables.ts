import type { BootstrapOptions } from '../../schemas/options.js';
import type { Tables } from '../../schemas/tables.js';
import { poolEffects } from '../stats/assessment/pooling.js';
import type { TargetResults } from './summarise.js';
import { publishable } from './tables/publishable.js';

/** Pools the targets' effects, and joins their rows with the rest of the study's into the tables that are published. */
export function finalTables(
  { minCellCount, bootstrap }: { minCellCount: number; bootstrap: BootstrapOptions },
  ofStudy: Partial<Tables>[],
  targets: TargetResults[],
): Tables {
  const contributions = targets.map(({ contribution }) => contribution);
  const pooled = poolEffects(contributions, bootstrap.level);
  return publishable([...ofStudy, { pooled }, ...targets.map(({ tables }) => tables)], minCellCount);
}
