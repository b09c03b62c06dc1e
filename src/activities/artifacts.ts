import type { Extract } from '../ingest/read-extract.js';
import type { Roster } from '../ingest/sites.js';
import type { Tabulation } from '../ingest/tabulate.js';
import type { FileDigest, Headline, Manifest } from '../schemas/run.js';
import type { Row, Tables } from '../schemas/tables.js';
import type { Balance } from '../stats/balance.js';
import type { Replicate } from '../stats/bootstrap.js';
import type { Calibration } from '../stats/calibration.js';
import type { Fit } from '../stats/fit.js';
import type { UnitCurves } from '../stats/panel.js';
import type { Sensitivity } from '../stats/placebos.js';

/** A unit with its data as artifacts of their own, so that a step depends on no other unit's. */
export interface StoredUnit {
  name: string;
  isTarget: boolean;
  lifeTables: string;
  /** A target's period-1 rows, if balance or the Cox model needs them. */
  rows: string | null;
}

/** What each step leaves in the store. */
export interface Artifacts {
  ingestFile: Extract & { records: string | null };
  groupSites: Roster & { extracts: Pick<Artifacts['ingestFile'], 'records' | 'leftOut'>[] };
  tabulateSite: Omit<Tabulation, 'units'> & { units: StoredUnit[] };
  formCohorts: { units: StoredUnit[]; targets: StoredUnit[]; attrition: Row<'attrition'>[]; warnings: string[] };
  fitKaplanMeier: UnitCurves;
  /** `panel` and `targets` are hashes. The panel holds nothing of the holdouts. */
  assemblePanel: { panel: string; targets: string[]; tables: string; warnings: string[] };
  checkBalance: Balance[];
  fitCounterfactual: Fit;
  runPlacebos: Sensitivity | null;
  calibrateIntervals: Calibration | null;
  bootstrapBatch: (Replicate | null)[];
  summariseTarget: { tables: Partial<Tables>; warnings: string[] };
  writeTables: { files: FileDigest[]; headlines: Headline[]; warnings: string[] };
  drawReport: { body: string; figures: FileDigest[]; warnings: string[]; history: Manifest['history'] };
}
