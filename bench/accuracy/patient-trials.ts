import { type PatientDesign, simulatePatients } from '../../lib/simulation/patients.js';
import { mean } from '../../lib/stats/numerics/vectors.js';
import type { Estimate } from '../../operations/analyse/estimate.js';
import { estimate } from '../../operations/analyse/estimate.js';
import type { ArtefactTrial } from './artefact-trials.js';
import type { Scores } from './scores.js';

const HORIZON = 24;

export interface PatientTrial {
  kind: 'patients';
  design: PatientDesign;
  replicates?: number;
  methods?: ArtefactTrial['method'][];
  seed: number;
}

function scoresOf(name: string, { effects, diagnostics }: Estimate, measure: string): Scores {
  const { estimate: effect, lower, upper } = effects.find((row) => row.measure === measure) ?? {};
  return {
    [`${name} bias`]: Number(effect),
    [`${name} error`]: Math.abs(Number(effect)),
    [`${name} holds`]: Number(Number(lower) <= 0 && Number(upper) >= 0),
    [`${name} width`]: Number(upper) - Number(lower),
    [`${name} alarm`]: Number(diagnostics.some(({ check, status }) => check === 'case_mix' && status !== 'pass')),
  };
}

/** The share of times at which the band holds the true incidence, or with one cause the true survival. */
function bandCoverage({ counterfactual, incidence }: Estimate, [ofEvent, ofOthers]: number[]): number {
  const { lower, upper } = incidence ?? counterfactual;
  const holds = counterfactual.time.map((time, i) => {
    const free = Math.exp(-(ofEvent + ofOthers) * time);
    const truth = incidence ? ((1 - free) * ofEvent) / (ofEvent + ofOthers) : free;
    return Number(lower[i] <= truth && truth <= upper[i]);
  });
  return mean(holds.slice(1));
}

export function patientTrial({ design, replicates = 200, methods = ['pcr', 'stacked'], seed }: PatientTrial): Scores {
  const { records, hazards } = simulatePatients(design, seed);
  const scores: Scores = {};
  for (const method of methods) {
    const options = {
      target: 'site-0',
      grid: { horizon: HORIZON },
      estimator: { method },
      bootstrap: { replicates },
      seed,
    };
    if (design === 'competing' || design === 'late-entry') {
      const fit = estimate(records, { ...options, competing: design === 'competing' ? [2] : [] });
      Object.assign(scores, scoresOf(method, fit, fit.incidence ? 'rmtl_difference' : 'rmst_difference'));
      scores[`${method} band`] = bandCoverage(fit, hazards);
      continue;
    }
    const plain = estimate(records, { ...options, covariates: ['age'], bootstrap: { replicates: 0 } });
    const adjusted = estimate(records, { ...options, adjust: ['age'] });
    Object.assign(
      scores,
      scoresOf(`${method} plain`, plain, 'rmst_difference'),
      scoresOf(method, adjusted, 'rmst_difference'),
    );
  }
  return scores;
}
