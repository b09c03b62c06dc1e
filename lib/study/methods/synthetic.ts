import { isCalibrated } from '../../../schemas/options.js';
import { donorReadings } from '../../stats/assessment/donor-checks.js';
import { curveEffects, overallHazardRatio } from '../../stats/assessment/effects.js';
import { preTrendReading } from '../../stats/assessment/period-effects.js';
import type { SyntheticFit } from '../../stats/estimators/synthetic-fit.js';
import { fitSynthetic } from '../../stats/estimators/synthetic-fit.js';
import { syntheticReplicator } from '../../stats/inference/bootstrap.js';
import { calibrate } from '../../stats/inference/calibration.js';
import { periodForecasts } from '../../stats/inference/forecasts.js';
import { probeSensitivity } from '../../stats/inference/placebos.js';
import { sensitivityTables } from '../tables/sensitivity-tables.js';
import { syntheticTables } from '../tables/synthetic-tables.js';
import type { Method } from './method.js';

/** The paper's Case 2: the counterfactual is made from donors, by any of the estimators. */
export const synthetic: Method<SyntheticFit> = {
  adjustsForCovariates: false,
  narrow: (analysis) => analysis,
  fit: fitSynthetic,
  replicator: syntheticReplicator,
  calibrate: (analysis, fit) => ({
    calibration: isCalibrated(analysis.options) ? calibrate(analysis, fit) : null,
    forecasts: periodForecasts(analysis, fit),
  }),
  probe: probeSensitivity,
  effects: (analysis, fit, replicates) => [
    ...curveEffects(analysis, fit, replicates),
    ...overallHazardRatio(analysis, fit, replicates),
  ],

  assess(analysis, fit, { errors: { calibration, forecasts }, sensitivity }, { fits = [], effects = [] }) {
    const rank = fit.tuning.spectrum?.rank ?? Number.NaN;
    const warnings = [
      Number(analysis.options.estimator.rank) > rank && `the donors support a rank of only ${rank}, which was used`,
      calibration?.donors === 0 &&
        'no donor has enough events to calibrate the intervals, so there is no evidence to narrow them',
    ];
    return {
      readings: [...donorReadings(analysis, fit, calibration), ...(forecasts ? preTrendReading(forecasts) : [])],
      tables: {
        ...syntheticTables(analysis, fit, fits[0]),
        ...(sensitivity && sensitivityTables(analysis, effects, sensitivity)),
      },
      warnings: warnings.filter((warning) => warning !== false),
    };
  },
};
