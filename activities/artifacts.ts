import type { CopyMarks } from '../lib/ingest/cohorts/copied-rows.js';
import type { NamedDoubt } from '../lib/ingest/cohorts/findings.js';
import type { Roster } from '../lib/ingest/cohorts/sites.js';
import type { Tabulation } from '../lib/ingest/cohorts/tabulate.js';
import type { Balance } from '../lib/stats/assessment/balance.js';
import type { Fit } from '../lib/stats/estimators/fit.js';
import type { Replicate } from '../lib/stats/inference/bootstrap.js';
import type { PlaceboErrors } from '../lib/stats/inference/calibration.js';
import type { Sensitivity } from '../lib/stats/inference/placebos.js';
import type { Assignment, UnitOutline } from '../lib/stats/panel/assignment.js';
import type { Columnar } from '../lib/store/columnar.js';
import type { MixAssessment } from '../lib/study/case-mix/assess.js';
import type { UnitMix } from '../lib/study/case-mix/standard.js';
import type { Weighing } from '../lib/study/case-mix/weights.js';
import type { Population } from '../lib/study/population/life-table.js';
import type { TargetResults } from '../lib/study/summarise.js';
import type { CellMix } from '../schemas/case-mix.js';
import type { FileDigest, Manifest, TargetEffect } from '../schemas/run.js';
import type { Row } from '../schemas/tables.js';
import type { SharedExtract } from './prepare/admit-shares.js';

/** A unit with its data as artifacts of their own, so that a step depends on no other unit's. */
export interface StoredUnit extends UnitOutline {
  lifeTables: string;
  copyMarks?: CopyMarks;
  mixes: CellMix[];
  /** A target's rows after its change, if balance or the method needs them. */
  rows: string | null;
}

/** What each step leaves in the store. */
export interface Artifacts {
  /** If `identifiers` is set, the records are counted. */
  ingestFile: SharedExtract & { records: string | null; identifiers?: string; rulings?: string };
  filterRecords: Artifacts['ingestFile'];
  groupSites: Roster & {
    extracts: Pick<
      Artifacts['ingestFile'],
      'records' | 'identifiers' | 'leftOut' | 'isAnonymous' | 'covariates' | 'share'
    >[];
    /** For net survival. `tables` is the hash of the whole. */
    population?: Pick<Population, 'name' | 'notes'> & { tables: string };
  };
  tabulateSite: Omit<Tabulation, 'units'> & { units: StoredUnit[] };
  formCohorts: {
    units: StoredUnit[];
    targets: StoredUnit[];
    assignments: Assignment[];
    /** The day on which each period starts. */
    starts: string[];
    attrition: Row<'attrition'>[];
    sites: Row<'sites'>[];
    doubts: NamedDoubt[];
    weighing: Weighing | null;
    caseMix: Omit<MixAssessment, 'warnings'>;
    warnings: string[];
  };
  weighSite: (UnitMix & Pick<StoredUnit, 'lifeTables'> & { carried: { carriedFrom?: number }[] })[];
  /** The hashes of a unit's life tables, and of each one's estimates. */
  fitKaplanMeier: { name: string; lifeTables: string; estimates: string };
  /** All but the warnings are hashes. The panel holds nothing of the holdouts. */
  assemblePanel: { panel: string; targets: string[]; quality: string[]; tables: string; warnings: string[] };
  checkBalance: Balance[];
  fitCounterfactual: Fit[];
  runPlacebos: Sensitivity | null;
  calibrateIntervals: PlaceboErrors[];
  bootstrapBatch: (Replicate[] | null)[];
  summariseTarget: Omit<TargetResults, 'tables'> & { tables: Columnar };
  writeTables: { files: FileDigest[]; headlines: TargetEffect[]; warnings: string[] };
  drawReport: { body: string; figures: FileDigest[] } & Pick<
    Manifest,
    'warnings' | 'alerts' | 'looks' | 'history' | 'attribution'
  >;
}
