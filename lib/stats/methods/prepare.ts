import { abridge } from '../../basics/text.js';
import { endsEarly } from '../assessment/donor-checks.js';
import { effectsEnd } from '../estimators/fit.js';
import { sum } from '../numerics/vectors.js';
import type { Assignment } from '../panel/assignment.js';
import type { Layer, Panel, PanelSettings, UnitCurves } from '../panel/panel.js';
import { assemblePanel } from '../panel/panel.js';
import type { Target } from '../panel/target.js';
import { donorsKnownUntil, targetOf } from '../panel/target.js';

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

/** Lays out the grids, and reads every curve on them. */
export function prepare(units: UnitCurves[], assignments: Assignment[], settings: PanelSettings): Prepared {
  const panel = assemblePanel(units, assignments, settings);
  const targets = assignments.flatMap((assignment) =>
    units.filter(({ name }) => name === assignment.target).map((unit) => targetOf(unit, assignment, panel)),
  );
  const ends = targets.flatMap((target) =>
    target.observed ? effectsEnd({ panel, target }, donorsKnownUntil({ panel, target })) : [],
  );
  return {
    panel: { ...panel, commonEnd: Math.min(panel.commonEnd, ...ends) },
    targets,
    warnings: donorWarnings(panel),
  };
}
