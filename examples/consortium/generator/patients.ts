import { Random } from '../../../lib/stats/numerics/random.js';

export const HAZARD_RATIO = 0.55;
const SECOND_LINE = { scale: 230, shape: 0.95 };
const FIRST_LINE = { scale: 380, shape: 1.15 };
const HISTOLOGIES = ['PTCL-NOS', 'AITL', 'ALCL'];

/** The simulated institutions: file name, country and patients. */
const INSTITUTIONS = [
  ['usa-east', 'USA', 110],
  ['usa-west', 'USA', 95],
  ['usa-south', 'USA', 70],
  ['usa-north', 'USA', 55],
  ['australia', 'Australia', 75],
  ['brazil', 'Brazil', 85],
  ['france', 'France', 70],
  ['india', 'India', 60],
  ['italy', 'Italy', 70],
  ['japan', 'Japan', 80],
  ['korea', 'South Korea', 75],
  ['saudi-arabia', 'Saudi Arabia', 35],
  ['south-africa', 'South Africa', 45],
] as const;

export interface Line {
  period: number;
  treatment: number;
  /** Days since 1970. */
  start: number;
  days: number;
  event: number;
}

export interface Patient {
  institution: string;
  country: string;
  id: string;
  age: number;
  sex: string;
  stage: number;
  histology: string;
  /** The multiplier of the patient's hazard in both lines. */
  risk: number;
  lines: Line[];
}

/** Second-line survival on chemotherapy, or on the single agent if `hazardRatio` is given. */
export function secondLineSurvival(risk: number, days: number, hazardRatio = 1): number {
  return Math.exp(-hazardRatio * risk * (days / SECOND_LINE.scale) ** SECOND_LINE.shape);
}

/** Every country gives chemotherapy in both lines. Only the USA gives some patients a single agent in the second. */
export function drawPatients(seed: number): Patient[] {
  return INSTITUTIONS.flatMap(([institution, country, count], site) => {
    const random = new Random('consortium', seed, institution);
    const ofCountry = country === 'USA' ? 0 : 0.3 * new Random('country', seed, country).normal();
    return Array.from({ length: count }, (_, i): Patient => {
      const age = Math.round(Math.min(88, Math.max(19, 59 + 12 * random.normal())));
      const stage = [1, 2, 3, 3, 3, 4, 4, 4, 4, 4][random.index(10)];
      const sex = random.uniform() < 0.37 ? 'F' : 'M';
      const histology = HISTOLOGIES[[0, 0, 0, 1, 1, 2][random.index(6)]];
      const risk = Math.exp(ofCountry + 0.012 * (age - 59) + 0.15 * (stage - 3) - (histology === 'ALCL' ? 0.3 : 0));
      const line = (period: number, treatment: number, start: number): Line => {
        const { scale, shape } = period === 0 ? FIRST_LINE : SECOND_LINE;
        const failure = scale * (random.exponential() / (risk * HAZARD_RATIO ** treatment)) ** (1 / shape);
        const lost = Math.min(3000 * random.exponential(), 900 + 1500 * random.uniform());
        return { period, treatment, start, days: Math.ceil(Math.min(failure, lost)), event: +(failure <= lost) };
      };
      const first = line(0, 0, 14_700 + random.index(2900));
      // A first line ends in death or in the start of a second.
      const goesOn = first.event === 1 && random.uniform() < 0.88;
      const second = goesOn ? [line(1, +(country === 'USA' && random.uniform() < 0.6), first.start + first.days)] : [];
      const id = `${String.fromCharCode(65 + site)}${String(i + 1).padStart(4, '0')}`;
      return { institution, country, id, age, sex, stage, histology, risk, lines: [first, ...second] };
    });
  });
}
