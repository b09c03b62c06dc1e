import type { Context } from '../context.js';
import type { Input } from '../contract.js';
import { targetAnalysis } from './target-analysis.js';

/** Learns the donor weights, or fits the Cox model, and extrapolates the counterfactual curve. */
export async function fitCounterfactual(context: Context, input: Input<'fitCounterfactual'>) {
  const { basis, read } = await targetAnalysis(context, input);
  return context.step('fitCounterfactual', basis, async () => context.compute('fitCounterfactual', await read()));
}
