import type { ReportFacts } from '../report/facts.js';
import type { TargetRows } from '../schemas/life-table.js';
import type { Thresholds } from '../schemas/options.js';
import type { Balance } from '../stats/balance.js';
import { drawReplicates, type Replicate } from '../stats/bootstrap.js';
import { type Calibration, calibrate } from '../stats/calibration.js';
import { diagnose } from '../stats/diagnostics.js';
import { type Case, type Fit, fitCounterfactual } from '../stats/fit.js';
import type { GridSettings } from '../stats/grids.js';
import { assemblePanel, type UnitCurves } from '../stats/panel.js';
import { probeSensitivity, type Sensitivity } from '../stats/placebos.js';
import { summarise } from '../stats/summary.js';
import { sensitivityTables } from './tables/sensitivity-tables.js';
import { targetTables } from './tables/target-tables.js';
import { unitTables } from './tables/unit-tables.js';

interface Evidence {
  replicates: (Replicate | null)[];
  calibration: Calibration | null;
  balance: Balance[];
  sensitivity: Sensitivity | null;
}

const loadReporting = () => Promise.all([import('../store/table-files.js'), import('../report/report.js')]);

/** The work that keeps a core busy. It runs on the thread pool, so that the main thread can send heartbeats. */
export const TASKS = {
  checkBalance: async (rows: TargetRows) => (await import('../stats/balance.js')).checkBalance(rows),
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
