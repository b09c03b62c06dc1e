import { Context } from '../../activities/context.js';
import { outlineOf } from '../../activities/extracts.js';
import { stageStudy } from '../../activities/prepare/staging/stage-study.js';
import { mapBounded } from '../../lib/basics/concurrency.js';
import { lastTime, patientCount, pool, timeQuantiles } from '../../lib/stats/curves/life-table.js';
import { sum } from '../../lib/stats/numerics/vectors.js';
import { cohortsOf } from '../../lib/stats/panel/assignment.js';
import { withEmptyStore } from '../../lib/store/empty-store.js';
import type { Cell } from '../../schemas/life-table.js';
import type { Row } from '../../schemas/tables.js';
import { type HostOptions, runLocally } from '../../worker/local-host.js';
import { gatherCohorts } from '../../workflows/analysis.js';
import { Steps } from '../../workflows/steps.js';

export interface CheckResult {
  study: string;
  timeUnit: string;
  cohorts: {
    unit: string;
    period: number;
    cohort: string;
    patients: number;
    events: number;
    medianTime: number;
    longestTime: number;
  }[];
  /** In a calendar study: each target's periods, by their first days, and its donors. */
  comparisons: { target: string; before: string[]; after: string[]; donors: string[] }[];
  attrition: Row<'attrition'>[];
  warnings: string[];
}

/** Reads and validates a study with the run's own steps, and keeps nothing. */
export function checkStudy(studyFile: string, options: HostOptions = {}): Promise<CheckResult> {
  return withEmptyStore(async (store) => {
    const plan = await stageStudy(store, studyFile);
    const run = { plan: await new Context(store).adoptPlan(plan) };
    const { key } = await runLocally(store, options, (host) => gatherCohorts(new Steps(host), run, outlineOf(plan)));
    const { units, assignments, starts, attrition, warnings } = await new Context(store).output('formCohorts', key);
    const cohorts = await mapBounded(units, 8, async ({ name, lifeTables }) => {
      const unit = { name, cells: await store.getValue<Cell[]>(lifeTables) };
      return cohortsOf(unit, assignments).map(({ side, cohort, cells }) => {
        const table = pool(
          cells.map(({ table: { time, unweighted }, table: own }) => (unweighted ? { time, ...unweighted } : own)),
        );
        return {
          unit: name,
          period: side,
          cohort,
          patients: patientCount(table),
          events: sum(table.events),
          medianTime: timeQuantiles(table, Float64Array.of(0.5))[0],
          longestTime: lastTime(table),
        };
      });
    });
    const dated = (periods: number[]) => periods.map((period) => starts[period]);
    const comparisons = (starts.length > 0 ? assignments : []).map(({ target, before, after, donors }) => ({
      target,
      before: dated(before),
      after: dated(after),
      donors,
    }));
    const { name: study, timeUnit } = plan.study;
    return {
      study,
      timeUnit,
      cohorts: cohorts.flat(),
      comparisons,
      attrition,
      warnings: [...plan.warnings, ...warnings],
    };
  });
}
