import { methodFor } from '../../lib/study/methods/list.js';
import type { Context } from '../context.js';
import type { Input } from '../contract.js';
import type { PackedAnalysis } from '../tasks.js';

/** One target's data: what identifies it in a key, its study, and a way to read it. */
export async function targetAnalysis(context: Context, input: Input<'fitCounterfactual'>) {
  const { study } = await context.plan(input.plan);
  const assembled = await context.output('assemblePanel', input.panel);
  const { estimator, bootstrap, seed } = study;
  const rows = methodFor(estimator).needs.rows
    ? (await context.output('formCohorts', input.cohorts)).targets[input.target].rows
    : null;
  const basis = { panel: assembled.panel, target: assembled.targets[input.target], rows, estimator };
  const read = async (): Promise<PackedAnalysis> => ({
    panel: await context.shared(basis.panel),
    target: await context.packed(basis.target),
    rows: rows === null ? null : await context.packed(rows),
    options: { estimator, bootstrap, seed },
  });
  return { study, basis, read };
}

/** The same, with the target's fit. The fit follows from the basis, so it adds nothing to a key. */
export async function fittedAnalysis(context: Context, input: Input<'runPlacebos'>) {
  const { read, ...rest } = await targetAnalysis(context, input);
  const readFit = async () => (await context.upstream('fitCounterfactual', input.fit)).packed();
  return { ...rest, read: async () => [await read(), await readFit()] as const };
}
