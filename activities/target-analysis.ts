import type { Case } from '../lib/stats/estimators/fit.js';
import type { Context } from './context.js';
import type { Input } from './contract.js';

/** One target's data: what identifies it in a key, its study, and a way to read it. */
export async function targetCase(context: Context, input: Input<'fitCounterfactual'>) {
  const { study } = await context.plan(input.plan);
  const assembled = await context.output('assemblePanel', input.panel);
  const { estimator, bootstrap, seed } = study;
  const rows =
    estimator.method === 'cox' ? (await context.output('formCohorts', input.cohorts)).targets[input.target].rows : null;
  const basis = { panel: assembled.panel, target: assembled.targets[input.target], rows, estimator };
  const read = async (): Promise<Case> => ({
    panel: await context.value(basis.panel),
    target: await context.value(basis.target),
    rows: rows === null ? null : await context.value(rows),
    options: { estimator, bootstrap, seed },
  });
  return { study, basis, read };
}

/** The same, with the target's fit. The fit follows from the basis, so it adds nothing to a key. */
export async function fittedCase(context: Context, input: Input<'runPlacebos'>) {
  const { read, ...rest } = await targetCase(context, input);
  return { ...rest, read: async () => [await read(), await context.output('fitCounterfactual', input.fit)] as const };
}
