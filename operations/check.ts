import { Context } from '../activities/context.js';
import { stageStudy } from '../activities/staging/stage-study.js';
import { mapBounded } from '../lib/basics/concurrency.js';
import { lastTime, patientCount, timeQuantiles } from '../lib/stats/curves/life-table.js';
import { sum } from '../lib/stats/numerics/vectors.js';
import type { Cohorts, LifeTable } from '../schemas/life-table.js';
import type { Row } from '../schemas/tables.js';
import { type HostOptions, runLocally } from '../worker/local-host.js';
import { gatherCohorts } from '../workflows/analysis.js';
import { Steps } from '../workflows/steps.js';
import { withEmptyStore } from './empty-store.js';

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
  attrition: Row<'attrition'>[];
  warnings: string[];
}

/** Reads and validates a study with the run's own steps, and keeps nothing. */
export function checkStudy(studyFile: string, options: HostOptions = {}): Promise<CheckResult> {
  return withEmptyStore(async (store) => {
    const plan = await stageStudy(store, studyFile);
    const run = { plan: await store.putValue(plan) };
    const { key } = await runLocally(store, options, (host) => gatherCohorts(new Steps(host), run, plan.inputs.length));
    const { units, attrition, warnings } = await new Context(store).output('formCohorts', key);
    const cohorts = await mapBounded(units, 8, async ({ name: unit, isTarget, lifeTables }) => {
      const { pre, treated, control } = await store.getValue<Cohorts<LifeTable>>(lifeTables);
      const row = (period: number, cohort: string, table: LifeTable | null) => {
        if (!table) return [];
        const [medianTime] = timeQuantiles(table, Float64Array.of(0.5));
        return {
          unit,
          period,
          cohort,
          patients: patientCount(table),
          events: sum(table.events),
          medianTime,
          longestTime: lastTime(table),
        };
      };
      const controls = !isTarget ? 'donor' : plan.study.estimator.method === 'cox' ? 'control' : 'holdout';
      return [row(0, isTarget ? 'target' : 'donor', pre), row(1, 'target', treated), row(1, controls, control)].flat();
    });
    const { name: study, timeUnit } = plan.study;
    return { study, timeUnit, cohorts: cohorts.flat(), attrition, warnings: [...plan.warnings, ...warnings] };
  });
}
