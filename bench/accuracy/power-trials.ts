import type { DesignName } from '../../lib/simulation/designs.js';
import type { Simulation } from '../../lib/simulation/simulate.js';
import { simulate } from '../../lib/simulation/simulate.js';
import { analysisOf, resultsOf, withOptions } from './draw.js';
import type { Scores } from './scores.js';
import { differences } from './scores.js';

export interface PowerTrial {
  kind: 'power';
  design: DesignName;
  /** Default: the smallest that the study says it can detect, before it has any treated patient. */
  hazardRatio?: number;
  seed: number;
}

/** Whether the interval for the RMST difference lies above zero. */
export function power({ design, hazardRatio, seed }: PowerTrial): Scores {
  const scores: Scores = {};
  for (const method of ['pcr', 'stacked']) {
    const results = (simulation: Simulation) =>
      resultsOf(withOptions(analysisOf(simulation, seed, 'default'), { method }, { replicates: 200 }));
    const untreated = () => {
      const simulation = simulate({ design, seed });
      return { ...simulation, cells: simulation.cells.filter(({ treatment }) => treatment === 0) };
    };
    const ratio = hazardRatio ?? (Number(results(untreated()).fits[0].detectable_hazard_ratio) || 0.01);
    const [effect] = differences(results(simulate({ design, seed, hazardRatio: ratio })).effects);
    scores[`${method} ratio`] = ratio;
    scores[`${method} found`] = Number(Number(effect.lower) > 0);
  }
  return scores;
}
