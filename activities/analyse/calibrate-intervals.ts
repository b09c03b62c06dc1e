import { isCalibrated } from '../../schemas/options.js';
import type { Context } from '../context.js';
import type { Input } from '../contract.js';
import { fittedAnalysis } from './target-analysis.js';

export async function calibrateIntervals(context: Context, input: Input<'calibrateIntervals'>) {
  const { study, basis, read } = await fittedAnalysis(context, input);
  const resample = isCalibrated(study) ? study.bootstrap.resample : null;
  return context.step('calibrateIntervals', { ...basis, resample, seed: study.seed }, async () =>
    context.compute('calibrateIntervals', ...(await read())),
  );
}
