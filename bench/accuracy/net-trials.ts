import { simulatePopulation } from '../../lib/simulation/population.js';
import { estimate } from '../../operations/analyse/estimate.js';
import { estimatorSchema } from '../../schemas/choices.js';
import type { Scores } from './scores.js';

/** A simulated registry with no true effect, whose target's population mortality halves at its change. */
export interface NetTrial {
  kind: 'net';
  method: string;
  patients: number;
  seed: number;
}

export function netTrial({ method, patients, seed }: NetTrial): Scores {
  const { records, lifeTable, study } = simulatePopulation({ seed, patients, populationRatio: 0.5 });
  const options = {
    ...study,
    expectedMortality: lifeTable,
    estimator: estimatorSchema.parse({ method }),
    bootstrap: { replicates: 200 },
    seed,
  };
  const { headline, effects, verdict } = estimate(records, options);
  return {
    allCauses: Number(effects.find(({ measure }) => measure === 'rmst_difference')?.estimate),
    net: Number(headline.estimate),
    covers: Number(Number(headline.lower) <= 0 && Number(headline.upper) >= 0),
    warned: Number(verdict !== 'pass'),
  };
}
