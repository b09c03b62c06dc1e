import { isCalibrated } from '../../lib/stats/inference/calibration.js';
import type { Context } from '../context.js';
import type { Input } from '../contract.js';
import { fittedCase } from '../target-analysis.js';

export async function calibrateIntervals(context: Context, input: Input<'calibrateIntervals'>) {
  const { study, basis, read } = await fittedCase(context, input);
  if (!isCalibrated(study)) return context.step('calibrateIntervals', { ...basis, resample: null }, async () => null);
  return context.step(
    'calibrateIntervals',
    { ...basis, resample: study.bootstrap.resample, seed: study.seed },
    async () => context.compute('calibrate', ...(await read())),
  );
}
