import type { Cell, CellKey } from '../../schemas/life-table.js';
import { mapValues } from '../basics/groups.js';
import { abridge } from '../basics/text.js';
import { hasCollapsed, type KaplanMeier, kaplanMeier, pooledCurve } from '../stats/curves/kaplan-meier.js';
import { effectsEnd } from '../stats/estimators/fit.js';
import { sum } from '../stats/numerics/vectors.js';
import type { Assignment } from '../stats/panel/assignment.js';
import { roleIn } from '../stats/panel/assignment.js';
import type { Layer, Panel, PanelSettings, UnitCurves } from '../stats/panel/panel.js';
import { assemblePanel, layersOf } from '../stats/panel/panel.js';
import { endsEarly } from '../stats/panel/profile.js';
import type { Target } from '../stats/panel/target.js';
import { donorsKnownUntil, targetOf } from '../stats/panel/target.js';
import { earlyRiskSet } from './checks/early-risk-set.js';
import { outcomeIn } from './outcomes/list.js';
import type { Outcome } from './outcomes/outcome.js';
import type { QualityEvidence } from './quality/compare.js';
import { qualityEvidence } from './quality/compare.js';
import { earlyEndWarnings } from './quality/early-ends.js';

/** A panel and its targets. */
export interface Prepared {
  panel: Panel;
  targets: Target[];
  /** For each target that has donors. */
  quality: (QualityEvidence | undefined)[];
  /** About the donors. */
  warnings: string[];
}

const FEW_PATIENTS = 5;

function donorWarnings({ donors, before, after }: Panel): string[] {
  const patientsIn = (layer: Layer, donor: number) => sum(layer.cells[donor].map(({ profile }) => profile.patients));
  const groups = {
    "Follow-up ends before the horizon, so the curve is carried on with the other donors' hazards, for": donors.filter(
      (_, j) => after.cells[j].every(({ profile }) => endsEarly(profile)),
    ),
    'Check that these donors are not misspelt units, as they have very few patients': donors.filter(
      (_, j) => Math.min(patientsIn(before, j), patientsIn(after, j)) < FEW_PATIENTS,
    ),
  };
  return Object.entries(groups).flatMap(([text, names]) => (names.length > 0 ? `${text}: ${abridge(names)}.` : []));
}

function entryWarning(text: string, units: UnitCurves[], isSo: (curve: KaplanMeier) => boolean): string[] {
  const names = units.flatMap(({ name, cells }) =>
    cells.some(({ table }) => table.entered && isSo(table)) ? name : [],
  );
  return names.length > 0 ? [`With delayed entry, ${text}: ${abridge([...new Set(names)])}. See "conditionOn".`] : [];
}

function entryWarnings(units: UnitCurves[], targets: Target[], { donors, grids }: Panel): string[] {
  const ofDonors = units.filter(({ name }) => donors.includes(name));
  // A target's diagnostic reads its periods pooled, where one thin period does not show.
  const fitted = grids.hasManyPeriods ? [...targets, ...ofDonors] : ofDonors;
  const isThin = (curve: KaplanMeier) => earlyRiskSet(curve, grids.horizon) < FEW_PATIENTS;
  return [
    ...entryWarning('very few patients are at risk early on in cells of', fitted, isThin),
    ...entryWarning(
      'a curve reaches 0 before all have entered, so it is left out, in cells of',
      ofDonors,
      hasCollapsed,
    ),
  ];
}

function targetsIn(units: UnitCurves[], assignments: Assignment[], panel: Panel): Target[] {
  return assignments.flatMap((assignment) =>
    units.filter(({ name }) => name === assignment.target).map((unit) => targetOf(unit, assignment, panel)),
  );
}

/** The units with one curve in each cell, and nothing else. */
function withCurves(units: UnitCurves[], curveOf: (cell: Cell<KaplanMeier>) => KaplanMeier): UnitCurves[] {
  return units.map(({ name, cells }) => ({
    name,
    cells: cells.map((cell) => ({ period: cell.period, arm: cell.arm, table: curveOf(cell) })),
  }));
}

/** The outcome's further curves, and with `adjust` the main curve without it. */
function furtherCurvesOf(
  units: UnitCurves[],
  outcome: Outcome,
  setting: { background: number; horizon: number },
): Record<string, UnitCurves[]> {
  const further = mapValues(outcome.furtherCurves, (curveOf) =>
    withCurves(units, ({ table }) => curveOf(table, setting)),
  );
  if (units.every(({ cells }) => cells.every(({ unadjusted }) => unadjusted)))
    further.unadjusted = withCurves(units, ({ table, unadjusted = table }) =>
      outcome.mainCurve(kaplanMeier(unadjusted)),
    );
  return further;
}

/** Each unit's patients before a change, pooled. */
function pastCurvesOf(units: UnitCurves[], assignments: Assignment[]): KaplanMeier[] {
  return units.flatMap(({ name, cells }) => {
    const isPast = (cell: CellKey) => assignments.some((assignment) => roleIn(assignment, name, cell)?.side === 0);
    return pooledCurve(cells.filter(isPast)) ?? [];
  });
}

/** Survival free of every cause sets the grids. Each further curve is read on the same ones. */
function readOnGrids(
  units: UnitCurves[],
  assignments: Assignment[],
  settings: PanelSettings,
): Pick<Prepared, 'panel' | 'targets'> {
  const outcome = outcomeIn(units);
  const main = withCurves(units, ({ table }) => outcome.mainCurve(table));
  const panel = assemblePanel(main, assignments, settings);
  const targets = targetsIn(main, assignments, panel);
  const { horizon } = panel.grids;
  const background = outcome.background?.(pastCurvesOf(units, assignments), horizon) ?? 0;
  const further = furtherCurvesOf(units, outcome, { background, horizon });
  if (Object.keys(further).length === 0) return { panel, targets };
  const furtherTargets = mapValues(further, (own) => targetsIn(own, assignments, panel));
  const whole = targetsIn(
    withCurves(units, ({ table }) => table),
    assignments,
    panel,
  );
  const layers = Object.entries(further).map(([name, own]) => [
    name,
    { ...layersOf(own, assignments, panel.grids), ...(name in outcome.furtherCurves && { background }) },
  ]);
  return {
    panel: { ...panel, further: Object.fromEntries(layers) },
    targets: targets.map((target, t) => ({
      ...target,
      further: mapValues(furtherTargets, (own) => own[t]),
      whole: whole[t],
    })),
  };
}

/** Lays out the grids, and reads every curve on them. */
export function prepare(units: UnitCurves[], assignments: Assignment[], settings: PanelSettings): Prepared {
  const { panel, targets } = readOnGrids(units, assignments, settings);
  const ends = targets.flatMap((target) =>
    target.observed ? effectsEnd({ panel, target }, donorsKnownUntil({ panel, target })) : [],
  );
  return {
    panel: { ...panel, commonEnd: Math.min(panel.commonEnd, ...ends) },
    targets,
    quality: assignments.map((each) =>
      each.donors.length > 0 ? qualityEvidence(units, each, panel.grids.horizon) : undefined,
    ),
    warnings: [...donorWarnings(panel), ...entryWarnings(units, targets, panel), ...earlyEndWarnings(units)],
  };
}
