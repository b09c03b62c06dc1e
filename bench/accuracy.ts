// Prints the tables of docs/validation.md.

import { reportAgainstCox } from './accuracy/reports/against-cox.js';
import { reportCalendarCoverage, reportCalendarErrors } from './accuracy/reports/calendar.js';
import { reportDesigns } from './accuracy/reports/designs.js';
import { reportNet } from './accuracy/reports/net.js';
import { reportPatients } from './accuracy/reports/patients.js';
import { reportArtefacts, reportRealChecks } from './accuracy/reports/quality.js';
import { reportAdjustedCohorts, reportRealCohorts } from './accuracy/reports/real.js';
import { reportShares } from './accuracy/reports/shares.js';
import { reportCoverage, reportErrors, reportPower } from './accuracy/reports/two-periods.js';
import { flags, pool } from './accuracy/runner.js';

const REPORTS = {
  real: reportRealCohorts,
  'against-cox': reportAgainstCox,
  adjusted: reportAdjustedCohorts,
  patients: reportPatients,
  net: reportNet,
  shares: reportShares,
  designs: reportDesigns,
  power: reportPower,
  artefacts: reportArtefacts,
  'real-checks': reportRealChecks,
  'calendar-error': reportCalendarErrors,
  'calendar-coverage': reportCalendarCoverage,
  error: reportErrors,
  coverage: reportCoverage,
};
for (const [name, report] of Object.entries(REPORTS)) if (flags.only?.split(',').includes(name) ?? true) await report();
await pool.destroy();
