import { adjustedBalance } from './adjusted-balance.js';
import { patientsAtRisk } from './at-risk.js';
import { caseMixChange } from './case-mix.js';
import { extremeCensoringWeights } from './censoring-weights.js';
import { donorFollowUp } from './donor-follow-up.js';
import { earlyCensoring } from './early-censoring.js';
import { thinEarlyRiskSet } from './early-risk-set.js';
import { fewEvents } from './events.js';
import { eventsAtStart } from './events-at-start.js';
import { extremeWeights } from './extreme-weights.js';
import { failedReplicates } from './failed-replicates.js';
import { fewDonors } from './few-donors.js';
import { followUp } from './follow-up.js';
import { holdoutAgreement } from './holdout.js';
import { imbalance } from './imbalance.js';
import { intake } from './intake.js';
import { isotonicCorrection } from './isotonic-correction.js';
import { lateReporting } from './late-reporting.js';
import { mixing } from './mixing.js';
import { oldPatients } from './old-patients.js';
import { outsideDonors } from './outside-donors.js';
import { overlap } from './overlap.js';
import { placeboEvidence } from './placebo-evidence.js';
import { preFit } from './pre-fit.js';
import { preTrend } from './pre-trend.js';
import { siteLag } from './site-lag.js';
import { targetFollowUp } from './target-follow-up.js';

/** In the order of the diagnostics table. */
export const CHECKS = [
  preFit,
  outsideDonors,
  extremeWeights,
  donorFollowUp,
  targetFollowUp,
  isotonicCorrection,
  placeboEvidence,
  fewEvents,
  preTrend,
  patientsAtRisk,
  followUp,
  thinEarlyRiskSet,
  imbalance,
  holdoutAgreement,
  failedReplicates,
  caseMixChange,
  adjustedBalance,
  overlap,
  earlyCensoring,
  lateReporting,
  intake,
  eventsAtStart,
  extremeCensoringWeights,
  oldPatients,
  siteLag,
  fewDonors,
  mixing,
];
