import type { EstimatorOptions } from '../../../schemas/options.js';
import type { Estimator } from './estimator.js';
import { pcr } from './pcr.js';
import { simplex } from './simplex.js';
import { stacked } from './stacked.js';

export type DonorMethod = Exclude<EstimatorOptions['method'], 'cox'>;

export const ESTIMATORS: Record<DonorMethod, Estimator> = { pcr, simplex, stacked };
