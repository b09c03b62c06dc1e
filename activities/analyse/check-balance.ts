import type { Context } from '../context.js';
import type { Input } from '../contract.js';

export async function checkBalance(context: Context, input: Input<'checkBalance'>) {
  const { rows } = (await context.output('formCohorts', input.cohorts)).targets[input.target];
  return context.step('checkBalance', { rows }, async () =>
    rows ? context.compute('checkBalance', await context.value(rows)) : [],
  );
}
