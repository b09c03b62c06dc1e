import type { Tables } from '../../../schemas/tables.js';
import {
  atRiskAt,
  isFollowedTo,
  type KaplanMeier,
  pooledCurve,
  varianceAt,
  withoutWeights,
} from '../../stats/curves/kaplan-meier.js';
import { lastTime, patientCount, unweightedTable } from '../../stats/curves/life-table.js';
import { valuesAt } from '../../stats/curves/step-curve.js';
import { sum } from '../../stats/numerics/vectors.js';
import type { Assignment, Cohort } from '../../stats/panel/assignment.js';
import { cohortsOf, roleIn } from '../../stats/panel/assignment.js';
import type { Panel, UnitCurves } from '../../stats/panel/panel.js';
import { outcomeIn } from '../outcomes/list.js';
import type { OutcomeColumn } from '../outcomes/outcome.js';

type UnitTables = Pick<Tables, 'curves' | 'cohorts' | 'at_risk' | 'cells'>;

/** Three to six round times from 0 up to `end`. */
function roundTimes(end: number): number[] {
  if (!(end > 0)) return [0];
  const power = 10 ** Math.floor(Math.log10(end / 6));
  const step = power * ([1, 2, 5].find((multiple) => end / (multiple * power) < 6) ?? 10);
  return Array.from({ length: Math.floor(end / step + 1e-9) + 1 }, (_, i) => Number((i * step).toPrecision(12)));
}

/** Every unit's curves on the grids, with its periods pooled on each side of the change. */
export function unitTables(units: UnitCurves[], assignments: Assignment[], { grids, starts }: Panel): UnitTables {
  const tables: UnitTables = { curves: [], cohorts: [], at_risk: [], cells: [] };
  const outcome = outcomeIn(units);
  const add = (unit: string, period: number, cohort: Cohort, curve: KaplanMeier | null) => {
    if (!curve) return;
    const unweighted = withoutWeights(curve);
    tables.cohorts.push({
      unit,
      period,
      cohort,
      patients: patientCount(unweighted),
      events: sum(unweighted.events),
      follow_up: lastTime(curve),
    });
    const times = period === 0 ? grids.pastGrid : grids.grid;
    for (const time of cohort === 'donor' ? [] : roundTimes(times[times.length - 1])) {
      tables.at_risk.push({ unit, period, cohort, time, at_risk: atRiskAt(unweighted, time) });
    }
    const survival = valuesAt(curve, times);
    const variance = varianceAt(curve, times);
    const ofOutcome = outcome.curveColumns(curve, times);
    times.forEach((time, i) => {
      // As in R and in the paper, these are carried flat. Nobody is at risk there, and no fit takes that for data.
      const isKnown = period === 0 || cohort === 'donor' || isFollowedTo(curve, time);
      const std_err = isKnown && survival[i] > 0 ? Math.sqrt(variance[i]) : null;
      const own = (column: OutcomeColumn) => (isKnown ? (ofOutcome[column]?.[i] ?? null) : null);
      tables.curves.push({
        unit,
        period,
        cohort,
        time,
        survival: isKnown ? survival[i] : null,
        std_err,
        at_risk: atRiskAt(unweighted, time),
        incidence: own('incidence'),
        net_survival: own('net_survival'),
        net_std_err: own('net_std_err'),
      });
    });
  };
  for (const unit of units) {
    for (const { side, cohort, cells } of cohortsOf(unit, assignments))
      add(unit.name, side, cohort, pooledCurve(cells));
    for (const { period, arm, table } of starts.length > 0 ? unit.cells : []) {
      if (!assignments.some((assignment) => roleIn(assignment, unit.name, { period, arm }))) continue;
      tables.cells.push({
        unit: unit.name,
        start: starts[period],
        arm,
        patients: patientCount(unweightedTable(table)),
        events: sum((table.unweighted ?? table).events),
      });
    }
  }
  return tables;
}
