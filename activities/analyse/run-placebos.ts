import type { Context } from '../context.js';
import type { Input } from '../contract.js';
import { fittedAnalysis } from './target-analysis.js';

export async function runPlacebos(context: Context, input: Input<'runPlacebos'>) {
  const { basis, read } = await fittedAnalysis(context, input);
  return context.step('runPlacebos', basis, async () => context.compute('runPlacebos', ...(await read())));
}
