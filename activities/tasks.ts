import type { ReportFacts } from '../lib/report/facts.js';
import {
  calibrateIntervals,
  drawReplicates,
  fitCounterfactual,
  runPlacebos,
  summariseTarget,
} from '../lib/stats/methods/analyse.js';
import { detectableRatios, placeboStudy } from '../lib/stats/methods/placebo-study.js';
import { prepare } from '../lib/stats/methods/prepare.js';
import type { Assignment } from '../lib/stats/panel/assignment.js';
import type { PanelSettings, UnitCurves } from '../lib/stats/panel/panel.js';
import { unitTables } from '../lib/stats/tables/unit-tables.js';
import type { TargetRows } from '../schemas/life-table.js';

const loadReporting = () => Promise.all([import('../lib/store/table-files.js'), import('../lib/report/report.js')]);

/** The work that keeps a core busy. It runs on the thread pool, so that the main thread can send heartbeats. */
export const TASKS = {
  checkBalance: async (rows: TargetRows) => (await import('../lib/stats/assessment/balance.js')).checkBalance(rows),
  fitCounterfactual,
  drawReplicates,
  calibrateIntervals,
  runPlacebos,
  summariseTarget,
  detectableRatios,
  placeboStudy,

  assemblePanel(units: UnitCurves[], assignments: Assignment[], settings: PanelSettings) {
    const prepared = prepare(units, assignments, settings);
    const targets = assignments.flatMap(({ target }) => units.filter(({ name }) => name === target));
    const others = units.filter((unit) => !targets.includes(unit));
    return { ...prepared, tables: unitTables([...targets, ...others], assignments, prepared.panel) };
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
