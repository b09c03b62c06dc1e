import type { Context } from '../context.js';
import type { Input } from '../contract.js';
import { fittedCase } from '../target-analysis.js';

export async function runPlacebos(context: Context, input: Input<'runPlacebos'>) {
  const { basis, read } = await fittedCase(context, input);
  return context.step('runPlacebos', basis, async () => context.compute('probeSensitivity', ...(await read())));
}
