import type { TargetRows } from '../../schemas/life-table.js';
import type { Thresholds } from '../../schemas/options.js';
import type { Tables } from '../../schemas/tables.js';
import type { Assignment } from '../stats/panel/assignment.js';
import type { PanelSettings, UnitCurves } from '../stats/panel/panel.js';
import type { Analysis } from '../stats/panel/target.js';
import { calibrateIntervals, drawReplicates, fitCounterfactual } from './analyse.js';
import { finalTables } from './final-tables.js';
import { prepare } from './prepare.js';
import type { CohortEvidence, TargetResults } from './summarise.js';
import { summariseTarget } from './summarise.js';

// The steps of a run, one after another on this thread, with no store between them.

/** All that it takes, beside the curves, to analyse a study in memory. */
export interface StudySetting {
  panel: PanelSettings;
  options: Analysis['options'];
  thresholds: Thresholds;
}

/** What a target has beside its life tables. */
export interface TargetExtras extends Partial<CohortEvidence> {
  rows?: TargetRows | null;
}

/** Donors' placebos are left out, as no estimate or check depends on them. */
export function analyseTarget(analysis: Analysis, thresholds: Thresholds, extras: TargetExtras = {}): TargetResults {
  const fits = fitCounterfactual(analysis);
  const evidence = {
    replicates: drawReplicates(analysis, fits, 0, analysis.options.bootstrap.replicates),
    errors: calibrateIntervals(analysis, fits),
    sensitivity: null,
    balance: extras.balance ?? [],
    caseMix: extras.caseMix,
    quality: extras.quality,
  };
  return summariseTarget(analysis, fits, evidence, thresholds);
}

export function analyseCurves(
  units: UnitCurves[],
  assignments: Assignment[],
  { panel: settings, options, thresholds }: StudySetting,
  extras: TargetExtras[] = [],
): { tables: Tables; warnings: string[] } {
  const { panel, targets, quality, warnings } = prepare(units, assignments, settings);
  const results = targets.map((target, t) =>
    analyseTarget({ panel, target, rows: extras[t]?.rows ?? null, options }, thresholds, {
      ...extras[t],
      quality: quality[t],
    }),
  );
  return {
    tables: finalTables({ minCellCount: 0, bootstrap: options.bootstrap }, [], results),
    warnings: [...warnings, ...results.flatMap((result) => result.warnings)],
  };
}
