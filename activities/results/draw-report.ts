import { mapBounded } from '../../lib/basics/concurrency.js';
import { groupBy } from '../../lib/basics/groups.js';
import { effectsOf } from '../../lib/older-releases/headlines.js';
import { getFiles, putFiles } from '../../lib/store/results.js';
import { lastPublished, listRuns } from '../../lib/store/runs.js';
import type { Plan, RunRecord } from '../../schemas/run.js';
import type { Context } from '../context.js';
import type { Input } from '../contract.js';
import { fingerprintOf } from '../prepare/staging/stage-study.js';
import { lossesSince } from './losses.js';

const MOST_EARLIER_RUNS = 40;

/** The study's earlier looks at the data. Runs that repeat another's inputs and options count once. */
function earlierLooks(runs: RunRecord[], plan: Plan): RunRecord[] {
  const own = fingerprintOf(plan);
  const others = runs.filter(({ status, fingerprint }) => status === 'completed' && fingerprint !== own);
  return [...groupBy(others, ({ fingerprint }) => fingerprint).values()].map(([first]) => first);
}

/** The figures and the page, from the published tables. The provenance differs in every run, and is added later. */
export async function drawReport(context: Context, input: Input<'drawReport'>) {
  const { store } = context;
  const plan = await context.plan(input.plan);
  const { files, warnings } = await context.output('writeTables', input.tables);
  const tables = files.filter(({ path }) => path.endsWith('.arrow'));
  const { runs } = await listRuns(store, plan.study.name);
  const earlier = earlierLooks(runs, plan);
  const alerts = await lossesSince(store, lastPublished(runs), files, plan.study.minCellCount);
  const comparable = earlier.filter(({ timeUnit }) => timeUnit === plan.study.timeUnit).slice(-MOST_EARLIER_RUNS);
  const facts = {
    study: plan.study,
    warnings: [...alerts, ...plan.warnings, ...warnings],
    alerts,
    looks: earlier.length + 1,
    history: await mapBounded(comparable, 8, async (run) => ({
      runId: run.runId,
      finishedAt: run.finishedAt ?? '',
      headlines: await effectsOf(store, run),
    })),
  };
  return context.step('drawReport', { tables, facts }, async (keep) => {
    const drawn = await context.compute('drawReport', await getFiles(store, tables), facts);
    const figures = await putFiles(store, drawn.figures);
    for (const { sha256 } of figures) keep(sha256);
    const { study: _, ...published } = facts;
    return { body: drawn.body, figures, ...published };
  });
}
