import type { Row } from '../../../schemas/tables.js';
import { mapValues } from '../../basics/groups.js';
import type { Quantity } from '../../stats/assessment/effects.js';
import { sum, variance } from '../../stats/numerics/vectors.js';
import type { HeadlineMeasure } from '../outcomes/outcome.js';

/** The proportion of the headline's variance that each source gives. `ofCounterfactual` divides up the counterfactual's. */
export function uncertaintyTable(
  target: string,
  { quantity }: HeadlineMeasure,
  effects: Quantity[],
  ofCounterfactual: Record<string, number> = { counterfactual: 1 },
): Row<'uncertainty'>[] {
  const [observed, counterfactual] = ['observed', 'counterfactual'].map((kind) => {
    const draws = effects.find(({ measure }) => measure === `${quantity}_${kind}`)?.draws ?? [];
    return draws.length > 1 ? variance(draws) : Number.NaN;
  });
  const whole = observed + counterfactual;
  if (!(whole > 0)) return [];
  const scale = counterfactual / sum(Object.values(ofCounterfactual));
  const variances = { 'treated patients': observed, ...mapValues(ofCounterfactual, (part) => part * scale) };
  return Object.entries(variances).map(([source, part]) => ({ target, source, share: part / whole }));
}
