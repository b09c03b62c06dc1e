import { getFiles, putFiles } from '../../lib/store/results.js';
import { listRuns } from '../../lib/store/runs.js';
import type { Store } from '../../lib/store/store.js';
import type { Manifest, Plan } from '../../schemas/run.js';
import type { Context } from '../context.js';
import type { Input } from '../contract.js';
import { fingerprintOf } from '../staging/stage-study.js';

const MOST_EARLIER_RUNS = 40;

/** The study's earlier looks at the data. Runs that repeat another's inputs and options count once. */
async function earlierRuns(store: Store, plan: Plan): Promise<Manifest['history']> {
  const seen = new Set<string | undefined>([fingerprintOf(plan)]);
  return (await listRuns(store, plan.study.name)).runs
    .filter(({ status, timeUnit }) => status === 'completed' && timeUnit === plan.study.timeUnit)
    .filter(({ fingerprint }) => !seen.has(fingerprint) && seen.add(fingerprint))
    .slice(-MOST_EARLIER_RUNS)
    .map(({ runId, finishedAt = '', headlines }) => ({ runId, finishedAt, headlines }));
}

/** The figures and the page, from the published tables. The provenance differs in every run, and is added later. */
export async function drawReport(context: Context, input: Input<'drawReport'>) {
  const { store } = context;
  const plan = await context.plan(input.plan);
  const { files, warnings } = await context.output('writeTables', input.tables);
  const tables = files.filter(({ path }) => path.endsWith('.arrow'));
  const facts = {
    study: plan.study,
    warnings: [...plan.warnings, ...warnings],
    history: await earlierRuns(store, plan),
  };
  return context.step('drawReport', { tables, facts }, async (keep) => {
    const drawn = await context.compute('drawReport', await getFiles(store, tables), facts);
    const figures = await putFiles(store, drawn.figures);
    for (const { sha256 } of figures) keep(sha256);
    return { body: drawn.body, figures, warnings: facts.warnings, history: facts.history };
  });
}
