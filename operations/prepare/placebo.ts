import { Context } from '../../activities/context.js';
import { outlineOf } from '../../activities/extracts.js';
import { stageStudy } from '../../activities/prepare/staging/stage-study.js';
import { mapBounded } from '../../lib/basics/concurrency.js';
import { isoDate } from '../../lib/basics/days.js';
import { InputError } from '../../lib/basics/errors.js';
import type { Measure } from '../../lib/stats/inference/intervals.js';
import { spreadIndexes, sum } from '../../lib/stats/numerics/vectors.js';
import { fitUnit } from '../../lib/stats/panel/panel.js';
import { withEmptyStore } from '../../lib/store/empty-store.js';
import { toPacked } from '../../lib/store/pack.js';
import type { Store } from '../../lib/store/store.js';
import type { StudySetting } from '../../lib/study/in-memory.js';
import { methodFor } from '../../lib/study/methods/list.js';
import { outcomeIn } from '../../lib/study/outcomes/list.js';
import { differenceOf } from '../../lib/study/outcomes/outcome.js';
import { donorsIn } from '../../lib/study/placebo-study.js';
import { firstDay } from '../../schemas/calendar.js';
import { bootstrapSchema } from '../../schemas/options.js';
import { TWO_PERIODS } from '../../schemas/periods.js';
import type { Plan } from '../../schemas/run.js';
import type { Study } from '../../schemas/study.js';
import { targetsOf } from '../../schemas/study.js';
import type { HostOptions } from '../../worker/local-host.js';
import { runLocally } from '../../worker/local-host.js';
import { ThreadPool, threadCount } from '../../worker/thread-pool.js';
import { gatherCohorts, readExtracts } from '../../workflows/analysis.js';
import { Steps } from '../../workflows/steps.js';

/** With more donors than this, a spread of them stands for all. */
const MOST_PLACEBOS = 200;

export interface TargetPlacebos {
  target: string;
  /** Set if no data reach the change yet, so that it was moved back to this day. */
  movedTo?: string;
  /** Each donor's effect by the study's `measure`, whose true value is zero. */
  placebos: {
    unit: string;
    estimate: number | null;
    lower: number | null;
    upper: number | null;
    falseAlarm: boolean;
  }[];
  falseAlarms: number;
  falseAlarmRate: number;
  /** The hazard ratio nearest to 1 that the study detects 80% of the time. Null if it would detect none. */
  detectableHazardRatio: number | null;
}

export interface PlaceboResult {
  study: string;
  timeUnit: string;
  level: number;
  /** The headline measure of the study's outcome. */
  measure: string;
  targets: TargetPlacebos[];
  warnings: string[];
}

function refuse(where: string, cause: string, remedy: string): never {
  throw new InputError({ where, kind: 'no placebos', cause, remedy });
}

/** A change that no data reach yet is moved back, so that the last periods stand in for those to come. */
function withReachableChanges(study: Study, edges: number[]): Study {
  const periods = edges.length - 1;
  const stand = Math.max(1, periods - (study.calendar?.after ?? Math.ceil(periods / 4)));
  const targets = targetsOf(study).map(({ unit, since = '' }) => ({
    unit,
    since: firstDay(since) > edges[periods - 1] ? isoDate(edges[stand]) : since,
  }));
  return { ...study, targets };
}

async function readCells(store: Store, given: Plan, options: HostOptions) {
  const context = new Context(store);
  const outline = outlineOf(given);
  return runLocally(store, options, async (host) => {
    let plan = given;
    if (plan.study.calendar) {
      const roster = await readExtracts(new Steps(host), { plan: await context.adoptPlan(plan) }, outline);
      const { calendar, problems } = await context.output('groupSites', roster.key);
      if (calendar && problems.length === 0)
        plan = { ...plan, study: withReachableChanges(plan.study, calendar.edges) };
    }
    const run = { plan: await context.adoptPlan(plan) };
    const { key: rosterKey } = await readExtracts(new Steps(host), run, outline);
    const { key } = await gatherCohorts(new Steps(host), run, outline);
    const cohorts = await context.output('formCohorts', key);
    const curves = await mapBounded(cohorts.units, 8, async ({ name, lifeTables }) =>
      fitUnit(name, await store.getValue(lifeTables)),
    );
    const { targets: names } = await context.output('groupSites', rosterKey);
    const moved = new Map(
      targetsOf(plan.study).flatMap(({ since }, t) =>
        since === targetsOf(given.study)[t].since ? [] : [[names[t], since]],
      ),
    );
    return { ...cohorts, curves, moved };
  });
}

/** The study's own settings, with intervals even if it asks for none. */
function settingOf(
  { grid, landmarks, estimator, bootstrap, seed, diagnostics }: Study,
  starts: string[],
): StudySetting {
  const replicates = bootstrap.replicates || bootstrapSchema.parse({}).replicates;
  return {
    panel: { grid, landmarks, starts, fitGrid: estimator.fitGrid },
    options: { estimator, bootstrap: { ...bootstrap, replicates }, seed },
    thresholds: diagnostics,
  };
}

function tally(target: string, donors: string[], results: (Measure | null)[]) {
  const placebos = results.flatMap((effect, j) => {
    if (!effect) return [];
    const [estimate, lower, upper] = [effect.estimate, effect.lower, effect.upper].map((value) =>
      Number.isFinite(value) ? value : null,
    );
    return { unit: donors[j], estimate, lower, upper, falseAlarm: Number(lower) > 0 || Number(upper) < 0 };
  });
  if (placebos.length === 0)
    refuse(
      `target "${target}"`,
      'no donor has two others to be predicted from.',
      'Placebos need at least three donors.',
    );
  const falseAlarms = placebos.filter(({ falseAlarm }) => falseAlarm).length;
  return { target, placebos, falseAlarms, falseAlarmRate: falseAlarms / placebos.length };
}

/** Analyses each donor in turn as the target, and finds the smallest effect that the study can detect. Keeps nothing. */
export function runPlaceboStudies(studyFile: string, options: HostOptions = {}): Promise<PlaceboResult> {
  return withEmptyStore(async (store) => {
    const plan = await stageStudy(store, studyFile);
    const { study } = plan;
    const { needs, title } = methodFor(study.estimator);
    if (needs.donors === 0)
      refuse(
        `${studyFile}, estimator.method`,
        `${title} has no donors to stand in for the target.`,
        'Use a donor method, such as pcr.',
      );
    const pool = new ThreadPool(threadCount(options.threads));
    const compute = pool.compute(() => options.signal);
    try {
      // The threads load their code while the extracts are read.
      pool.start();
      const { curves, assignments, starts, targets: outlines, moved, warnings } = await readCells(store, plan, options);
      const setting = settingOf(study, starts);
      const ofStudy = compute('detectableRatios', curves, assignments, setting);
      ofStudy.catch(() => {});
      // Every placebo has the study's own horizon, so they wait for it only if it is not stated.
      const grid = { ...study.grid, horizon: study.grid.horizon ?? (await ofStudy).horizon };
      const ofPlacebos = { ...setting, panel: { ...setting.panel, grid } };
      const progress = { done: 0, total: sum(assignments.map(({ donors }) => Math.min(donors.length, MOST_PLACEBOS))) };
      options.onProgress?.({ placebos: progress });
      const targets = await mapBounded(assignments, 1, async (assignment, t): Promise<TargetPlacebos> => {
        const donors = donorsIn(assignment, curves);
        const packed = toPacked(donors);
        const tried = spreadIndexes(donors.length, MOST_PLACEBOS);
        const { change = TWO_PERIODS } = outlines[t];
        const results = await mapBounded(tried, pool.size + 1, async (index) => {
          const effect = await compute('placeboStudy', packed, index, change, ofPlacebos);
          progress.done++;
          options.onProgress?.({ placebos: progress });
          return effect;
        });
        const { detectable } = await ofStudy;
        return {
          ...tally(
            assignment.target,
            tried.map((index) => donors[index].name),
            results,
          ),
          movedTo: moved.get(assignment.target),
          detectableHazardRatio: detectable[t],
        };
      });
      return {
        study: study.name,
        timeUnit: study.timeUnit,
        level: study.bootstrap.level,
        measure: differenceOf(outcomeIn(curves).headline),
        targets,
        warnings: [...plan.warnings, ...warnings],
      };
    } finally {
      await pool.close();
    }
  });
}
