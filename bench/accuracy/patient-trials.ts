import { Random } from '../../lib/stats/numerics/random.js';
import { mean } from '../../lib/stats/numerics/vectors.js';
import type { SurvivalRecord } from '../../lib/study/records/records.js';
import type { Estimate } from '../../operations/analyse/estimate.js';
import { estimate } from '../../operations/analyse/estimate.js';
import type { ArtefactTrial } from './artefact-trials.js';
import type { Scores } from './scores.js';

const UNITS = 15;
const PATIENTS = 200;
const HORIZON = 24;
/** The log hazard ratio for one standard deviation of age. */
const AGE_EFFECT = 0.5;
/** The standard deviations of a unit's lasting log hazard, and of each cell's shock to it. */
const LASTING = 0.3;
const SHOCK = 0.05;

export const PATIENT_DESIGNS = ['older', 'same-age', 'competing', 'late-entry'] as const;
type Design = (typeof PATIENT_DESIGNS)[number];

/** Designs in which patients differ, meet other causes or enter late. There is no true effect. */
export interface PatientTrial {
  kind: 'patients';
  design: Design;
  replicates?: number;
  methods?: ArtefactTrial['method'][];
  seed: number;
}

/** A cell's hazards a month, of the event and of other causes, at the mean age. */
function hazardsOf(random: Random, design: Design): number[][] {
  const lasting = [0, 1].map(() => LASTING * random.normal());
  const base = [[0.04, 0.03], design === 'competing' ? [0.02, 0.025] : [0, 0]];
  return [0, 1].map((period) =>
    base.map((rates, cause) => rates[period] * Math.exp(lasting[cause] + SHOCK * random.normal())),
  );
}

function patientOf(random: Random, design: Design, [ofEvent, ofOthers]: number[], meanAge: number) {
  const hasAge = design === 'older' || design === 'same-age';
  for (;;) {
    const age = meanAge + random.normal();
    const eventTime = random.exponential() / (ofEvent * Math.exp(hasAge ? AGE_EFFECT * age : 0));
    const otherTime = random.exponential() / ofOthers;
    const time = Math.min(eventTime, otherTime, random.exponential() / 0.01, 48);
    const event = time === eventTime ? 1 : time === otherTime ? 2 : 0;
    // Three in five enter late, and those who have died by then are never seen.
    const entry = design === 'late-entry' ? Math.max(0, 30 * random.uniform() - 12) : undefined;
    if (!(Number(entry) >= time)) return { time, event, entry, covariates: { age: 65 + 10 * age } };
  }
}

export function simulatePatients(design: Design, seed: number): { records: SurvivalRecord[]; hazards: number[] } {
  const random = new Random('patients', design, seed);
  const units = Array.from({ length: UNITS }, () => ({
    hazards: hazardsOf(random, design),
    age: 0.2 * random.normal(),
  }));
  const records = units.flatMap(({ hazards, age }, u) =>
    [0, 1].flatMap((period) => {
      const treatment = Number(u === 0 && period === 1);
      const meanAge = age + (design === 'older' ? 0.5 * treatment : 0);
      return Array.from({ length: PATIENTS }, () => ({
        unit: `site-${u}`,
        period,
        treatment,
        ...patientOf(random, design, hazards[period], meanAge),
      }));
    }),
  );
  return { records, hazards: units[0].hazards[1] };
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
