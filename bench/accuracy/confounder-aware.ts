import type { DesignName } from '../../lib/simulation/designs.js';
import type { Simulation } from '../../lib/simulation/simulate.js';
import { outerSum, solve } from '../../lib/stats/numerics/cholesky.js';
import { addScaled, combine, dot, sum } from '../../lib/stats/numerics/vectors.js';

/**
 * The paper's comparator: it sees the latent factors, and fits the true parametric model to all control rows by
 * maximum likelihood. Gives the target's period-1 hazard. Two periods identify only one contrast of the period's
 * factors, so the regressors are an intercept, the unit's four factors and the period.
 */
export function confounderAwareHazard({ cells }: Simulation, design: DesignName): number {
  const regressors = (factors: number[] = [], period: number) => Float64Array.of(1, ...factors, period);
  const control = cells.filter((cell) => cell.treatment === 0);
  const x = control.map((cell) => regressors(cell.factors, cell.period));
  const exposure = control.map((cell) => sum(cell.time));
  const events = control.map((cell) => sum(cell.event));
  const isLogLinear = design === 'cox';
  const hazard = (linear: number) => (isLogLinear ? Math.exp(linear) : Math.max(linear, 1e-6));

  // Iteratively reweighted least squares for a Poisson model, starting from the crude rates.
  let rates = events.map((count, c) => (count + 0.5) / exposure[c]);
  const coefficients = new Float64Array(x[0].length);
  for (let iteration = 0; iteration < 30; iteration++) {
    const weights = rates.map((rate, c) => exposure[c] * (isLogLinear ? rate : 1 / rate));
    const responses = rates.map((rate, c) => {
      const crude = events[c] / exposure[c];
      return weights[c] * (isLogLinear ? Math.log(rate) + crude / rate - 1 : crude);
    });
    const solution = solve(outerSum(x, weights), combine(x, responses));
    if (!solution) break;
    addScaled(coefficients.fill(0), solution, 1);
    rates = x.map((row) => hazard(dot(row, coefficients)));
  }
  return hazard(dot(regressors(cells[0].factors, 1), coefficients));
}
