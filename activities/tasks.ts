import type { ReportFacts } from '../lib/report/facts.js';
import type { Balance } from '../lib/stats/assessment/balance.js';
import { diagnose } from '../lib/stats/assessment/diagnostics.js';
import { summarise } from '../lib/stats/assessment/summary.js';
import { type Case, type Fit, fitCounterfactual } from '../lib/stats/estimators/fit.js';
import { drawReplicates, type Replicate } from '../lib/stats/inference/bootstrap.js';
import { type Calibration, calibrate } from '../lib/stats/inference/calibration.js';
import { probeSensitivity, type Sensitivity } from '../lib/stats/inference/placebos.js';
import type { GridSettings } from '../lib/stats/panel/grids.js';
import { assemblePanel, type UnitCurves } from '../lib/stats/panel/panel.js';
import { sensitivityTables } from '../lib/stats/tables/sensitivity-tables.js';
import { targetTables } from '../lib/stats/tables/target-tables.js';
import { unitTables } from '../lib/stats/tables/unit-tables.js';
import type { TargetRows } from '../schemas/life-table.js';
import type { Thresholds } from '../schemas/options.js';

interface Evidence {
  replicates: (Replicate | null)[];
  calibration: Calibration | null;
  balance: Balance[];
  sensitivity: Sensitivity | null;
}

const loadReporting = () => Promise.all([import('../lib/store/table-files.js'), import('../lib/report/report.js')]);

/** The work that keeps a core busy. It runs on the thread pool, so that the main thread can send heartbeats. */
export const TASKS = {
  checkBalance: async (rows: TargetRows) => (await import('../lib/stats/assessment/balance.js')).checkBalance(rows),
  fitCounterfactual,
  drawReplicates,
  calibrate,
  probeSensitivity,

  assemblePanel(donors: UnitCurves[], targets: UnitCurves[], settings: GridSettings) {
    const panel = assemblePanel(donors, targets, settings);
    return { panel, tables: unitTables(donors, targets, panel.grids) };
  },

  summariseTarget(
    study: Case,
    fit: Fit,
    { replicates, calibration, balance, sensitivity }: Evidence,
    thresholds: Thresholds,
  ) {
    const summary = summarise(study, fit, replicates, calibration);
    const diagnostics = diagnose(study, fit, summary, balance, thresholds);
    return {
      ...targetTables(study, fit, summary, balance, diagnostics),
      ...(sensitivity && sensitivityTables(study, summary, sensitivity)),
    };
  },

  async drawReport(files: ReadonlyMap<string, Uint8Array>, facts: ReportFacts) {
    const [{ decodeTables }, { drawReport }] = await loadReporting();
    return drawReport(decodeTables(files), facts);
  },

  /** Loads the plotting library ahead of need. */
  async warmUp(): Promise<void> {
    await loadReporting();
  },
};

export type Tasks = typeof TASKS;
export type Compute = <Name extends keyof Tasks>(
  name: Name,
  ...args: Parameters<Tasks[Name]>
) => Promise<Awaited<ReturnType<Tasks[Name]>>>;
