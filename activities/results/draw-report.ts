import { mapBounded } from '../../lib/basics/concurrency.js';
import { DamagedArtifact } from '../../lib/basics/errors.js';
import { groupBy } from '../../lib/basics/groups.js';
import { effectsOf } from '../../lib/older-releases/headlines.js';
import { getFiles, getManifest, putFiles } from '../../lib/store/results.js';
import { comparedRun, listRuns } from '../../lib/store/runs.js';
import type { MoveCause } from '../../schemas/attribution.js';
import type { Plan, RunRecord } from '../../schemas/run.js';
import { BUILD } from '../build-info.js';
import type { Context } from '../context.js';
import type { Input } from '../contract.js';
import { fingerprintOf } from '../prepare/staging/stage-study.js';
import type { ComparedRun } from './attribution/attribute.js';
import { asCompared, attribute } from './attribution/attribute.js';
import { lossesSince } from './losses.js';

const MOST_EARLIER_RUNS = 40;

/** The study's earlier looks at the data. Runs that repeat another's inputs and options count once. */
function earlierLooks(runs: RunRecord[], plan: Plan): RunRecord[] {
  const own = fingerprintOf(plan);
  const others = runs.filter(({ status, fingerprint }) => status === 'completed' && fingerprint !== own);
  return [...groupBy(others, ({ fingerprint }) => fingerprint).values()].map(([first]) => first);
}

async function movedSince(context: Context, previous: RunRecord | undefined, now: ComparedRun): Promise<MoveCause[]> {
  const manifest =
    previous?.manifest &&
    (await getManifest(context.store, previous.manifest).catch((error: unknown) => {
      if (error instanceof DamagedArtifact) return null;
      throw error;
    }));
  if (!manifest || manifest.study.timeUnit !== now.study.timeUnit) return [];
  return attribute(context, asCompared(manifest, await effectsOf(context.store, previous)), now);
}

/** The figures and the page, from the published tables. The provenance differs in every run, and is added later. */
export async function drawReport(context: Context, input: Input<'drawReport'>) {
  const { store } = context;
  const plan = await context.plan(input.plan);
  const { files, warnings, headlines } = await context.output('writeTables', input.tables);
  const tables = files.filter(({ path }) => path.endsWith('.arrow'));
  const { runs } = await listRuns(store, plan.study.name);
  const earlier = earlierLooks(runs, plan);
  const previous = await comparedRun(store, plan, runs);
  const alerts = await lossesSince(store, plan.rerunOf ? undefined : previous, files, plan.study.minCellCount);
  const comparable = earlier.filter(({ timeUnit }) => timeUnit === plan.study.timeUnit).slice(-MOST_EARLIER_RUNS);
  const facts = {
    study: plan.study,
    warnings: [...alerts, ...plan.warnings, ...warnings],
    alerts,
    attribution: await movedSince(context, previous, { ...plan, code: BUILD.code, headlines, steps: input.gathered }),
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
