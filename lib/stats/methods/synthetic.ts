import { donorReadings } from '../assessment/donor-checks.js';
import { summarise } from '../assessment/summary.js';
import type { SyntheticFit } from '../estimators/synthetic-fit.js';
import { fitSynthetic } from '../estimators/synthetic-fit.js';
import { syntheticReplicator } from '../inference/bootstrap.js';
import { calibrate, isCalibrated } from '../inference/calibration.js';
import { probeSensitivity } from '../inference/placebos.js';
import { sensitivityTables } from '../tables/sensitivity-tables.js';
import { syntheticTables } from '../tables/synthetic-tables.js';
import type { Method } from './method.js';

/** The paper's Case 2: the counterfactual is made from donors, by any of the estimators. */
export const synthetic: Method<SyntheticFit> = {
  fit: fitSynthetic,
  replicator: syntheticReplicator,
  calibrate: (analysis, fit) => (isCalibrated(analysis.options) ? calibrate(analysis, fit) : null),
  probe: probeSensitivity,

  assess(analysis, fit, { replicates, calibration, sensitivity }) {
    const summary = summarise(analysis, fit, replicates, calibration);
    const rank = fit.tuning.spectrum?.rank ?? Number.NaN;
    const isRankCut = Number(analysis.options.estimator.rank) > rank;
    return {
      summary,
      readings: [...donorReadings(analysis, fit, summary)],
      tables: {
        ...syntheticTables(analysis, fit, summary),
        ...(sensitivity && sensitivityTables(analysis, summary, sensitivity)),
      },
      warnings: isRankCut ? [`the donors support a rank of only ${rank}, which was used`] : [],
    };
  },
};
