import type { Gathered, Output } from '../activities/contract.js';
import { together } from '../lib/basics/concurrency.js';
import { ANOTHER_BUILD } from '../schemas/builds.js';
import type { AnalysisRequest, AnalysisResult, Host, Steering } from './host.js';
import { Steps } from './steps.js';

type Planned = { store?: string; plan: string };
type Outline = Pick<Output<'openRun'>, 'files' | 'isFiltered'>;

/** Extracts to records, and the roster of their units. */
export async function readExtracts(steps: Steps, run: Planned, { files, isFiltered }: Outline) {
  const whole = await steps.each('ingestFile', files, (file) => ({ ...run, file }));
  const extracts = isFiltered
    ? await steps.each('filterRecords', files, (file) => ({ ...run, file, extract: whole[file] }))
    : whole;
  return steps.one('groupSites', { ...run, extracts });
}

/** Extracts to a life table for each unit, period and arm. */
export async function gatherCohorts(steps: Steps, run: Planned, outline: Outline) {
  const roster = await readExtracts(steps, run, outline);
  const sites = await steps.grouped('tabulateSite', roster.sites, (group) =>
    steps.host.activities.tabulateSites({ ...run, roster: roster.key, sites: group }),
  );
  const cohorts = await steps.one('formCohorts', { ...run, roster: roster.key, sites });
  if (!cohorts.needsWeights) return cohorts;

  // Only now is the standard population known, so each site is visited again.
  const weighed = await steps.grouped('weighSite', roster.sites, (group) =>
    steps.host.activities.weighSites({
      ...run,
      roster: roster.key,
      cohorts: cohorts.key,
      sites: group,
      tabulated: group.map((site) => sites[site]),
    }),
  );
  return steps.one('formCohorts', { ...run, roster: roster.key, sites, weighed });
}

/** The keys of the steps with which {@link gatherCohorts} has formed the cohorts. */
export function gatheredIn({ trail }: Steps): Gathered {
  const keysOf = (name: string) => trail.findLast(({ step }) => step === name)?.keys ?? [];
  return { roster: keysOf('groupSites')[0], sites: keysOf('tabulateSite'), cohorts: keysOf('formCohorts')[0] };
}

/** The analysis itself, up to the result tables. */
export async function computeTables(
  steps: Steps,
  run: Planned,
  { targets: listed, batches, ...outline }: Output<'openRun'>,
): Promise<string> {
  const { store } = run;
  const { key: cohorts, units, targets = listed } = await gatherCohorts(steps, run, outline);

  // The paper's steps 1 and 2: a Kaplan-Meier curve for each unit, read on a common grid.
  const [curves, balances] = await together([
    steps.each('fitKaplanMeier', units, (unit) => ({ store, cohorts, unit })),
    steps.each('checkBalance', targets, (target) => ({ store, cohorts, target })),
  ]);
  const { key: panel } = await steps.one('assemblePanel', { ...run, cohorts, curves });

  // Steps 3 and 4: weights from before the change, carried past it.
  const fits = await steps.each('fitCounterfactual', targets, (target) => ({ ...run, cohorts, panel, target }));
  const fitted = (target: number) => ({ ...run, cohorts, panel, target, fit: fits[target] });

  // How far the result can be trusted.
  const [placebos, calibrations, replicates] = await together([
    steps.each('runPlacebos', targets, fitted),
    steps.each('calibrateIntervals', targets, fitted),
    steps.each('bootstrapBatch', targets * batches.length, (i) => {
      const [from, to] = batches[i % batches.length];
      return { ...fitted(Math.floor(i / batches.length)), from, to };
    }),
  ]);
  const summaries = await steps.each('summariseTarget', targets, (target) => ({
    ...fitted(target),
    balance: balances[target],
    placebos: placebos[target],
    calibration: calibrations[target],
    batches: replicates.slice(target * batches.length, (target + 1) * batches.length),
  }));
  return (await steps.one('writeTables', { ...run, cohorts, panel, summaries })).key;
}

/** Every step of an opened run. Gives their keys. */
export async function runSteps(host: Host, { store, opened }: Steering) {
  const steps = new Steps(host);
  const run = { store, plan: opened.plan };
  const tables = await computeTables(steps, run, opened);
  await steps.one('drawReport', { ...run, tables, gathered: gatheredIn(steps) });
  return steps.trail;
}

/** Upgrades can follow each other, but not for ever. */
const MOST_BUILDS = 10;

/** A run is one build's from start to end. If that build's workers have gone, the next one starts it afresh. */
async function onOneBuild(
  host: Host,
  request: AnalysisRequest & { runId: string },
  build = 1,
): Promise<AnalysisResult> {
  const { study, store, out, runId, scheduled = false, strict } = request;
  const run = { store, out, runId, temporal: host.temporal };
  const opened = await host.activities.openRun({ ...run, study, scheduled });
  if (opened.unchanged) return { runId, status: 'unchanged', steps: { computed: 0, reused: 0 } };
  const { plan, queue } = opened;
  const pinned = (queue && host.pinned?.(queue)) || host;
  const inOnePiece = request.isInBatch && opened.isLight ? pinned.inOnePiece : undefined;
  try {
    const trail = await (inOnePiece?.({ store, opened }) ?? runSteps(pinned, { store, opened }));
    return await pinned.activities.publish({ ...run, plan, strict, trail });
  } catch (error) {
    if (host.explain(error).message !== ANOTHER_BUILD || build === MOST_BUILDS) throw error;
    return onOneBuild(host, request, build + 1);
  }
}

/** One run of a study, from its files to its published results. Both engines run this very function. */
export async function analyse(host: Host, request: AnalysisRequest & { runId: string }): Promise<AnalysisResult> {
  try {
    return await onOneBuild(host, request);
  } catch (error) {
    const { study, store, out, runId } = request;
    const failed = { store, out, runId, temporal: host.temporal, study, failure: host.explain(error) };
    // If even this cannot be stored, the first error is still the one to report.
    await host.shielded(() => host.activities.recordFailure(failed)).catch(() => null);
    throw error;
  }
}
