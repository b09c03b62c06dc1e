import type { ReportFacts } from '../lib/report/facts.js';
import type { Estimates } from '../lib/stats/curves/kaplan-meier.js';
import { withEstimates } from '../lib/stats/curves/kaplan-meier.js';
import type { Fit } from '../lib/stats/estimators/fit.js';
import type { Assignment } from '../lib/stats/panel/assignment.js';
import type { PanelSettings, UnitCurves } from '../lib/stats/panel/panel.js';
import type { Analysis } from '../lib/stats/panel/target.js';
import { type Columnar, fromColumnar, toColumnar } from '../lib/store/columnar.js';
import { fromPacked, type Packed, type Shared, sharedReader, toPacked } from '../lib/store/pack.js';
import { calibrateIntervals, drawReplicates, fitCounterfactual, runPlacebos } from '../lib/study/analyse.js';
import { finalTables } from '../lib/study/final-tables.js';
import type { EstimateSetting, MixedUnit } from '../lib/study/headline-estimates.js';
import { headlineEstimates } from '../lib/study/headline-estimates.js';
import { targetEffectsOf } from '../lib/study/headlines.js';
import type { StudySetting } from '../lib/study/in-memory.js';
import { detectableRatios, placeboStudy } from '../lib/study/placebo-study.js';
import { prepare } from '../lib/study/prepare.js';
import type { QualityEvidence } from '../lib/study/quality/compare.js';
import type { CohortEvidence, Evidence } from '../lib/study/summarise.js';
import { summariseTarget } from '../lib/study/summarise.js';
import { qualityTable } from '../lib/study/tables/quality-table.js';
import { unitTables } from '../lib/study/tables/unit-tables.js';
import type { Cell, TargetRows } from '../schemas/life-table.js';
import type { Thresholds } from '../schemas/options.js';
import type { Change } from '../schemas/periods.js';
import type { Study } from '../schemas/study.js';
import type { Tables } from '../schemas/tables.js';
import type { Artifacts } from './artifacts.js';

const loadTableFiles = () => import('../lib/store/table-files.js');
const loadReporting = () => Promise.all([loadTableFiles(), import('../lib/report/report.js')]);

export interface PackedAnalysis extends Pick<Analysis, 'options'> {
  panel: Shared<Analysis['panel']>;
  target: Packed<Analysis['target']>;
  rows: Packed<TargetRows> | null;
}

interface PackedEvidence extends Omit<CohortEvidence, 'quality'> {
  quality: Packed<QualityEvidence | null>;
  batches: Packed<Evidence['replicates']>[];
  sensitivity: Packed<Evidence['sensitivity']>;
  errors: Packed<Evidence['errors']>;
}

const panelIn = sharedReader<Analysis['panel']>();

function analysisIn({ panel, target, rows, options }: PackedAnalysis): Analysis {
  return { panel: panelIn(panel), target: fromPacked(target), rows: rows && fromPacked(rows), options };
}

/** Makes a task of a function of a fitted analysis. */
function onFit<More extends unknown[], Result>(work: (analysis: Analysis, fits: Fit[], ...more: More) => Result) {
  return (analysis: PackedAnalysis, fits: Packed<Fit[]>, ...more: More) =>
    toPacked(work(analysisIn(analysis), fromPacked(fits), ...more));
}

/** The work that keeps a core busy. It runs on the thread pool, so that the main thread can send heartbeats. */
const TASKS = {
  checkBalance: async (rows: TargetRows) => (await import('../lib/stats/assessment/balance.js')).checkBalance(rows),
  fitCounterfactual: (analysis: PackedAnalysis) => toPacked(fitCounterfactual(analysisIn(analysis))),
  drawReplicates: onFit(drawReplicates),
  calibrateIntervals: onFit(calibrateIntervals),
  runPlacebos: onFit(runPlacebos),
  detectableRatios,
  placeboStudy: (donors: Packed<UnitCurves[]>, index: number, change: Change, setting: StudySetting) =>
    placeboStudy(fromPacked(donors), index, change, setting),

  headlineEstimates: (
    units: (Omit<MixedUnit, 'cells' | 'rows'> & { cells: Packed<Cell[]>; rows: Packed<TargetRows> | null })[],
    setting: EstimateSetting,
  ) =>
    headlineEstimates(
      units.map(({ cells, rows, ...unit }) => ({ ...unit, cells: fromPacked(cells), rows: rows && fromPacked(rows) })),
      setting,
    ),

  summariseTarget: onFit((analysis, fits, { batches, ...given }: PackedEvidence, thresholds: Thresholds) => {
    const evidence = {
      ...given,
      replicates: batches.flatMap(fromPacked),
      quality: fromPacked(given.quality) ?? undefined,
      sensitivity: fromPacked(given.sensitivity),
      errors: fromPacked(given.errors),
    };
    const results = summariseTarget(analysis, fits, evidence, thresholds);
    return { ...results, tables: toColumnar(results.tables) };
  }),

  assemblePanel(
    curves: { name: string; cells: Packed<Cell[]>; estimates: Packed<Estimates[]> }[],
    assignments: Assignment[],
    settings: PanelSettings,
    minCellCount: number,
  ) {
    const units = curves.map(({ name, cells, estimates }) => {
      const own = fromPacked(estimates);
      return {
        name,
        cells: fromPacked(cells).map((cell, c) => ({ ...cell, table: withEstimates(cell.table, own[c]) })),
      };
    });
    const { panel, targets, quality, warnings } = prepare(units, assignments, settings);
    const first = assignments.flatMap(({ target }) => units.filter(({ name }) => name === target));
    const tables = {
      ...unitTables([...new Set([...first, ...units])], assignments, panel),
      data_quality: qualityTable(
        quality.filter((each) => each !== undefined),
        panel.starts,
        minCellCount,
      ),
    };
    return {
      panel: toPacked(panel),
      targets: targets.map(toPacked),
      quality: quality.map((each) => toPacked(each ?? null)),
      tables: toPacked(toColumnar(tables)),
      warnings,
    };
  },

  async writeTables(
    study: Study,
    ofCohorts: Partial<Tables>,
    ofUnits: Packed<Columnar>,
    ofTargets: Packed<Artifacts['summariseTarget']>[],
  ) {
    const summaries = ofTargets.map(fromPacked).map((each) => ({ ...each, tables: fromColumnar(each.tables) }));
    const tables = finalTables(study, [ofCohorts, fromColumnar(fromPacked(ofUnits))], summaries);
    const files = (await loadTableFiles()).encodeTables(tables);
    return { files, headlines: targetEffectsOf(tables), warnings: summaries.flatMap(({ warnings }) => warnings) };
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

export const runTask = (name: keyof Tasks, args: unknown[]) =>
  (TASKS[name] as (...values: unknown[]) => unknown)(...args);
