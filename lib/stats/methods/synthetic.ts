import { donorReadings } from '../assessment/donor-checks.js';
import { curveEffects, overallHazardRatio } from '../assessment/effects.js';
import { preTrendReading } from '../assessment/period-effects.js';
import { summarise } from '../assessment/summary.js';
import type { SyntheticFit } from '../estimators/synthetic-fit.js';
import { fitSynthetic } from '../estimators/synthetic-fit.js';
import { syntheticReplicator } from '../inference/bootstrap.js';
import { calibrate, isCalibrated } from '../inference/calibration.js';
import { probeSensitivity } from '../inference/placebos.js';
import { trackRecord } from '../inference/track-record.js';
import { sensitivityTables } from '../tables/sensitivity-tables.js';
import { syntheticTables } from '../tables/synthetic-tables.js';
import type { Method } from './method.js';

/** The paper's Case 2: the counterfactual is made from donors, by any of the estimators. */
export const synthetic: Method<SyntheticFit> = {
  fit: fitSynthetic,
  replicator: syntheticReplicator,
  calibrate: (analysis, fit) => ({
    calibration: isCalibrated(analysis.options) ? calibrate(analysis, fit) : null,
    record: trackRecord(analysis, fit),
  }),
  probe: probeSensitivity,

  assess(analysis, fit, { replicates, errors, sensitivity }) {
    const summary = summarise(analysis, fit, replicates, errors);
    const effects = [
      ...curveEffects(analysis, fit, summary.replicates),
      ...overallHazardRatio(analysis, fit, summary.replicates),
    ];
    const rank = fit.tuning.spectrum?.rank ?? Number.NaN;
    const isRankCut = Number(analysis.options.estimator.rank) > rank;
    return {
      summary,
      effects,
      readings: [...donorReadings(analysis, fit, summary), ...(errors.record ? preTrendReading(errors.record) : [])],
      tables: {
        ...syntheticTables(analysis, fit, summary),
        ...(sensitivity && sensitivityTables(analysis, effects, sensitivity)),
      },
      warnings: isRankCut ? [`the donors support a rank of only ${rank}, which was used`] : [],
    };
  },
};
