const GIB = 2 ** 30;

/** Every size that is refused. `docs/extracts.md` lists them. */
export const LIMITS = {
  fileBytes: 4 * GIB,
  unpackedBytes: 16 * GIB,
  /** An archive may unpack to this many times its size, or to `alwaysUnpackBytes` if that is more. */
  unpackRatio: 200,
  alwaysUnpackBytes: 64 * 2 ** 20,
  workbookBytes: GIB / 4,
  workbookPartBytes: 2 * GIB,
  studyBytes: 4 * 2 ** 20,
  shareBytes: 32 * 2 ** 20,
  lineBytes: 2 ** 20,
  columns: 5000,
  files: 5000,
  units: 5000,
  targets: 200,
  periods: 600,
  unitsTimesPeriods: 50_000,
  tables: 50,
  queryRows: 200_000_000,
  querySeconds: 600,
  covariates: 200,
  levels: 100,
  distinctValues: 200_000,
  points: 2000,
  unitsTimesPoints: 1_000_000,
  replicates: 20_000,
  /** Targets × replicates × grid points, of which at least 200 count. About 3 GB of draws. */
  drawnValues: 200_000_000,
  studies: 2000,
} as const;
