import { randomUUID } from 'node:crypto';
import { asCompared, attribute } from '../../activities/results/attribution/attribute.js';
import { findRun } from '../../lib/store/runs.js';
import { headlineIn, targetEffectsOf } from '../../lib/study/headlines.js';
import { outcomeOf } from '../../lib/study/outcomes/list.js';
import { differenceOf } from '../../lib/study/outcomes/outcome.js';
import type { MoveCause } from '../../schemas/attribution.js';
import { changesBetween } from '../../schemas/changes.js';
import type { Headline } from '../../schemas/run.js';
import type { Row } from '../../schemas/tables.js';
import { runLocally } from '../../worker/local-host.js';
import { Staging } from '../analyse/staging.js';
import type { Results } from './results.js';
import { findResults } from './results.js';
import { witnessFor } from './witness.js';

export interface Change<T> {
  before: T | null;
  after: T | null;
}

export interface Difference extends ReturnType<typeof changesBetween> {
  runs: [string, string];
  /** The parts of the move in each target's headline. */
  attribution: MoveCause[];
  weights: (Change<Row<'weights'>> & { target: string; name: string })[];
  /** `headline` is the target's, in the second run or else in the first. */
  effects: (Change<Row<'effects'>> & { target: string; name: string; headline: Headline })[];
  /** The measure of the second run's outcome. */
  measure: string;
  periods: (Change<Row<'periods'>> & { target: string; name: string })[];
  /** Empty with one target, whose own effects say it all. */
  pooled: (Change<Row<'pooled'>> & { name: string })[];
}

/** Pairs rows by target and name, in their order among rows of that name, and keeps the pairs that differ. */
function changedRows<T extends { target: string }>(before: T[], after: T[], nameOf: (row: T) => string) {
  const pairs = new Map<string, Change<T> & { target: string; name: string }>();
  for (const [side, rows] of [
    ['before', before],
    ['after', after],
  ] as const) {
    for (const row of rows) {
      let key = JSON.stringify([row.target, nameOf(row)]);
      while (pairs.get(key)?.[side]) key += '+';
      pairs.set(key, {
        target: row.target,
        name: nameOf(row),
        before: null,
        after: null,
        ...pairs.get(key),
        [side]: row,
      });
    }
  }
  return [...pairs.values()].filter((pair) => JSON.stringify(pair.before) !== JSON.stringify(pair.after));
}

/** Steps that are not stored any more are made again, so the store is claimed as for a run. */
async function attributionOf(a: Results, b: Results, location?: string): Promise<MoveCause[]> {
  const [earlier, later] = [a, b].map(({ manifest, tables }) => asCompared(manifest, targetEffectsOf(tables)));
  const { store } = await witnessFor(
    b.manifest.store,
    location,
    async (own) => (await findRun(own, b.manifest.runId)) !== null,
  );
  const staging = new Staging(store, `diff-${randomUUID()}`);
  const isWritable =
    store.exists &&
    (await staging.begin().then(
      () => true,
      () => false,
    ));
  if (!isWritable) return attribute(null, earlier, later);
  return staging.during(() => runLocally(store, {}, (_, context) => attribute(context, earlier, later)));
}

/** What differs between two runs, each given as a results folder or by name. */
export async function diffRuns(first: string, second: string, store?: string): Promise<Difference> {
  const [a, b] = await Promise.all(
    [first, second].map((run) =>
      findResults(run, store, ['weights', 'effects', 'periods', 'pooled', 'fits', 'diagnostics']),
    ),
  );
  const pooledOf = ({ tables }: Results) =>
    (tables.fits.length > 1 ? tables.pooled : []).map((row) => ({ ...row, target: '' }));
  return {
    runs: [a.manifest.runId, b.manifest.runId],
    ...changesBetween(a.manifest, b.manifest),
    attribution: await attributionOf(a, b, store),
    weights: changedRows(a.tables.weights, b.tables.weights, (row) => row.donor),
    effects: changedRows(a.tables.effects, b.tables.effects, (row) => row.measure).map((change) => ({
      ...change,
      headline: headlineIn((change.after ? b : a).tables.effects, change.target),
    })),
    measure: differenceOf(outcomeOf(b.tables.effects).headline),
    periods: changedRows(a.tables.periods, b.tables.periods, (row) => `${row.start} ${row.measure}`),
    pooled: changedRows(pooledOf(a), pooledOf(b), (row) => row.measure),
  };
}
