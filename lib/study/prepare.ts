import { abridge } from '../basics/text.js';
import { endsEarly } from '../stats/assessment/donor-checks.js';
import { earlyRiskSet } from '../stats/assessment/entry-checks.js';
import { CAUSES, type Cause, causeSpecific } from '../stats/curves/causes.js';
import { hasCollapsed, type KaplanMeier } from '../stats/curves/kaplan-meier.js';
import { effectsEnd } from '../stats/estimators/fit.js';
import { sum } from '../stats/numerics/vectors.js';
import type { Assignment } from '../stats/panel/assignment.js';
import type { Layer, Panel, PanelSettings, UnitCurves } from '../stats/panel/panel.js';
import { assemblePanel, layersOf } from '../stats/panel/panel.js';
import type { Target } from '../stats/panel/target.js';
import { donorsKnownUntil, targetOf } from '../stats/panel/target.js';

/** A panel and its targets. */
export interface Prepared {
  panel: Panel;
  targets: Target[];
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

/** Everything reads survival free of any cause. With competing risks, each cause is also read on the same grids. */
function readOnGrids(
  units: UnitCurves[],
  assignments: Assignment[],
  settings: PanelSettings,
): Omit<Prepared, 'warnings'> {
  const hasCompeting = units.some(({ cells }) => cells.some(({ table }) => table.competing));
  const of = (cause: Cause | 'any') =>
    units.map(({ name, cells }) => ({
      name,
      cells: cells.map((cell) => ({ ...cell, table: causeSpecific(cell.table, cause) })),
    }));
  const ofAny = hasCompeting ? of('any') : units;
  const panel = assemblePanel(ofAny, assignments, settings);
  const targets = targetsIn(ofAny, assignments, panel);
  if (!hasCompeting) return { panel, targets };
  const byCause = CAUSES.map(of);
  const causes = byCause.map((own) => targetsIn(own, assignments, panel));
  const multiState = targetsIn(units, assignments, panel).map(({ observed }) => observed);
  return {
    panel: { ...panel, causes: byCause.map((own) => layersOf(own, assignments, panel.grids)) },
    targets: targets.map((target, t) => ({
      ...target,
      causes: causes.map((own) => own[t]),
      multiState: multiState[t],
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
    warnings: [...donorWarnings(panel), ...entryWarnings(units, targets, panel)],
  };
}
