import { thisProcess } from '../../lib/basics/owner.js';
import { dropClaim, putClaim } from '../../lib/store/claims.js';
import { erasedAmong } from '../../lib/store/erasures.js';
import { checkOwnership, damageTo, findManifest } from '../../lib/store/results-folder.js';
import { putRun } from '../../lib/store/runs.js';
import { FORMAT_VERSION, type Plan, type RunRecord } from '../../schemas/run.js';
import { TABLE_NAMES } from '../../schemas/tables.js';
import type { Context } from '../context.js';
import type { Input } from '../contract.js';
import { outlineOf, weightOf } from '../extracts.js';
import { checkNotCutShort } from './staging/cut-short.js';
import { fingerprintOf, stageStudy } from './staging/stage-study.js';

/** How long a scheduled run watches a file that has just been touched. */
const SETTLE_MS = 2000;
/** Up to this weight, to spread a study's steps over workers costs about as much as the steps. */
const LIGHT = 1e10;
const MOST_LIGHT_FILES = 100;
const LEAST_BATCH = 125;
const MOST_BATCHES = 16;

function batchesOf(replicates: number): [number, number][] {
  const size = Math.max(LEAST_BATCH, Math.ceil(replicates / MOST_BATCHES));
  return Array.from({ length: Math.ceil(replicates / size) }, (_, i) => [
    i * size,
    Math.min(replicates, (i + 1) * size),
  ]);
}

export function newRecord(
  { host }: Context,
  { runId, temporal, out }: Omit<Input<'recordFailure'>, 'study' | 'failure'>,
  study: string,
): RunRecord {
  const owner = temporal && !host.isPrivate ? undefined : thisProcess();
  const start = { status: 'running', startedAt: new Date().toISOString(), process: owner } as const;
  return {
    formatVersion: FORMAT_VERSION,
    runId,
    study,
    ...start,
    temporal,
    out,
    headlines: [],
    changes: [],
    redone: [],
  };
}

/** Fixes what the run will read, and records its start. A scheduled run whose results already stand ends here. */
export async function openRun(context: Context, input: Input<'openRun'>) {
  const claim = `${input.runId.slice(0, 95)}.open`;
  await putClaim(context.store, { ...newRecord(context, input, ''), runId: claim });
  return open(context, input).finally(() => dropClaim(context.store, claim));
}

async function open(context: Context, input: Input<'openRun'>) {
  const { store } = context;
  const { out, scheduled } = input;
  let plan: Plan =
    'plan' in input.study
      ? await context.anyPlan(input.study.plan)
      : await stageStudy(store, input.study.path, { settleMs: scheduled ? SETTLE_MS : 0 });
  const fingerprint = fingerprintOf(plan);
  // Found now, so that a long run does not end on it.
  if (out) checkOwnership(out, ['report.html', ...TABLE_NAMES.flatMap((name) => [`${name}.arrow`, `${name}.csv`])]);

  const published = scheduled && out ? findManifest(out) : null;
  const unchanged =
    out !== undefined &&
    published?.fingerprint === fingerprint &&
    !published.outputs.some((file) => damageTo(out, file)) &&
    // Results that can no longer be verified are made again.
    (await erasedAmong(store, published.inputs, published.startedAt)).length === 0;
  if (published)
    plan = { ...plan, warnings: [...plan.warnings, ...(await checkNotCutShort(store, plan.inputs, published.inputs))] };

  const record = {
    ...newRecord(context, input, plan.study.name),
    plan: await context.adoptPlan(plan),
    fingerprint,
    rerunOf: plan.rerunOf,
    timeUnit: plan.study.timeUnit,
  };
  const opened: RunRecord = unchanged ? { ...record, status: 'unchanged', finishedAt: record.startedAt } : record;
  await putRun(store, opened);
  if (unchanged) await context.host.onRunEnded?.(opened, store);
  const { targets, bootstrap } = plan.study;
  return {
    plan: record.plan,
    ...outlineOf(plan),
    targets: targets.length,
    batches: batchesOf(bootstrap.replicates),
    unchanged,
    ...(weightOf(plan) < LIGHT && plan.inputs.length <= MOST_LIGHT_FILES && { isLight: true }),
    ...(context.host.queue && { queue: context.host.queue }),
  };
}
