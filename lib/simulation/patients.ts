// Two periods in which patients differ in age, meet other causes or enter late. There is no true effect.
import { Random } from '../stats/numerics/random.js';

const UNITS = 15;
const PATIENTS = 200;
/** The log hazard ratio for one standard deviation of age. */
const AGE_EFFECT = 0.5;
/** The standard deviations of a unit's lasting log hazard, and of each cell's shock to it. */
const LASTING = 0.3;
const SHOCK = 0.05;

export const PATIENT_DESIGNS = ['older', 'same-age', 'competing', 'late-entry'] as const;
export type PatientDesign = (typeof PATIENT_DESIGNS)[number];

/** A cell's hazards a month, of the event and of other causes, at the mean age. */
function hazardsOf(random: Random, design: PatientDesign): number[][] {
  const lasting = [0, 1].map(() => LASTING * random.normal());
  const base = [[0.04, 0.03], design === 'competing' ? [0.02, 0.025] : [0, 0]];
  return [0, 1].map((period) =>
    base.map((rates, cause) => rates[period] * Math.exp(lasting[cause] + SHOCK * random.normal())),
  );
}

function patientOf(random: Random, design: PatientDesign, [ofEvent, ofOthers]: number[], meanAge: number) {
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

export function simulatePatients(design: PatientDesign, seed: number) {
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
