import { DamagedArtifact } from '../../lib/basics/errors.js';
import { finishResults } from '../../lib/report/finish.js';
import { exportUnlessSuperseded, getManifest, putFiles } from '../../lib/store/results.js';
import { jsonBytes } from '../../lib/store/results-folder.js';
import { comparedRun, listRuns, putRun, readRun, runKey } from '../../lib/store/runs.js';
import type { Store } from '../../lib/store/store.js';
import { changesBetween } from '../../schemas/changes.js';
import { FORMAT_VERSION, GENERATOR, type Manifest, type RunRecord } from '../../schemas/run.js';
import { worst } from '../../schemas/tables.js';
import { softwareVersions } from '../build-info.js';
import type { Context } from '../context.js';
import type { Input } from '../contract.js';
import { newRecord } from '../prepare/open-run.js';
import { fingerprintOf } from '../prepare/staging/stage-study.js';
import { describeTrail, keyIn, redoneSteps } from './trail.js';

const FAILED_STRICTLY = 'A diagnostic failed, so the folder keeps the last good results.';

async function changesSince(
  store: Store,
  previous: RunRecord | undefined,
  now: Parameters<typeof changesBetween>[1],
): Promise<string[]> {
  if (!previous?.manifest) return [];
  try {
    return Object.values(changesBetween(await getManifest(store, previous.manifest), now)).flat();
  } catch (error) {
    if (error instanceof DamagedArtifact) return [`the manifest of run ${previous.runId} cannot be read`];
    throw error;
  }
}

/** Writes the manifest, puts the results in their folder if there is one, and records the run as completed. */
export async function publish(context: Context, input: Input<'publish'>) {
  const { store } = context;
  const { runId, out, trail } = input;
  const plan = await context.plan(input.plan);
  const { study, studyFile, inputs } = plan;
  const { files, headlines } = await context.output('writeTables', keyIn(trail, 'writeTables'));
  const { body, figures, warnings, alerts, looks, history, attribution } = await context.output(
    'drawReport',
    keyIn(trail, 'drawReport'),
  );
  const { runs } = await listRuns(store, study.name);
  const { rerunOf } = plan;
  const record = (await readRun(store, runKey({ study: study.name, runId, rerunOf }))) ?? {
    ...newRecord(context, input, study.name),
    rerunOf,
  };
  const previous = await comparedRun(store, plan, runs, runId);

  const versions = softwareVersions();
  const draft: Manifest = {
    generator: GENERATOR,
    formatVersion: FORMAT_VERSION,
    runId,
    engine: input.temporal ? 'temporal' : 'local',
    temporal: input.temporal ?? null,
    startedAt: record.startedAt,
    finishedAt: new Date().toISOString(),
    stagedAt: plan.stagedAt,
    store: store.location,
    verdict: worst(headlines.map(({ verdict }) => verdict)),
    warnings,
    alerts,
    looks,
    attribution,
    rerunOf,
    studyFile,
    study,
    seed: study.seed,
    fingerprint: fingerprintOf(plan),
    inputs,
    outputs: [...files, ...figures],
    versions,
    changes: await changesSince(store, previous, { study, inputs, versions }),
    history,
    steps: await describeTrail(context, plan, trail),
  };
  const outputs = [...draft.outputs, ...(await putFiles(store, finishResults(draft, body)))];
  const manifest = await store.put(jsonBytes({ ...draft, outputs }));
  const isHeldBack = input.strict && draft.verdict === 'fail';
  const withheld = isHeldBack ? FAILED_STRICTLY : out && (await exportUnlessSuperseded(store, manifest, out));

  const reused = draft.steps.filter((step) => step.reused).length;
  const steps = { computed: draft.steps.length - reused, reused };
  const { finishedAt, changes } = draft;
  const redone = previous ? redoneSteps(draft.steps) : [];
  const ended: RunRecord = {
    ...record,
    status: 'completed',
    finishedAt,
    manifest,
    headlines,
    steps,
    changes,
    redone,
    alerts,
    withheld,
    attribution,
  };
  await putRun(store, ended);
  await context.host.onRunEnded?.(ended, store);
  return { runId, status: 'completed' as const, steps };
}
