import type { Context } from '../context.js';
import type { Input } from '../contract.js';
import { fittedAnalysis } from './target-analysis.js';

export async function bootstrapBatch(context: Context, input: Input<'bootstrapBatch'>) {
  const { study, basis, read } = await fittedAnalysis(context, input);
  const { from, to } = input;
  return context.step(
    'bootstrapBatch',
    { ...basis, resample: study.bootstrap.resample, seed: study.seed, from, to },
    async () => context.compute('drawReplicates', ...(await read()), from, to),
  );
}
