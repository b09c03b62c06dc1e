import type { Random } from '../stats/numerics/random.js';
import { dot } from '../stats/numerics/vectors.js';

/** A proportion of a cell's patients, whose cumulative hazard is rate × time^shape. A rate of 0 is a cure. */
export interface Stratum {
  proportion: number;
  rate: number;
  shape: number;
}

/** How one unit's patients fare under control in periods 0 and 1, and its latent factors if it has any. */
export type UnitLaw = [pre: Stratum[], post: Stratum[], factors?: number[]];

export interface Design {
  description: string;
  units: number;
  /** Patients a unit and period: exactly, or on average if `uneven`. */
  patients: number;
  uneven?: boolean;
  /** The proportion of all patients who are censored. */
  censored: number;
  /** Everyone else is censored at this time. */
  followUp?: number;
  laws(units: number, random: Random): UnitLaw[];
}

const only = (rate: number, shape = 1): Stratum[] => [{ proportion: 1, rate, shape }];
const weibull = (proportion: number, scale: number, shape: number, logHazardRatio: number): Stratum => ({
  proportion,
  rate: Math.exp(logHazardRatio) / scale ** shape,
  shape,
});
const logistic = (x: number) => 1 / (1 + Math.exp(-x));

/** β·V for each unit and β·U for each period, with four standard normal latent factors, as in the paper. */
function latentScores(units: number, random: Random): { unit: number[]; period: number[]; factors: number[][] } {
  const vectors = (length: number) =>
    Array.from({ length }, () => Float64Array.from({ length: 4 }, () => random.normal()));
  const [ofUnits, ...factors] = vectors(1 + units);
  const [ofPeriods, ...periods] = vectors(3);
  return {
    unit: factors.map((vector) => dot(ofUnits, vector)),
    period: periods.map((vector) => dot(ofPeriods, vector)),
    factors: factors.map((vector) => Array.from(vector)),
  };
}

const each = (law: (random: Random) => UnitLaw) => (units: number, random: Random) =>
  Array.from({ length: units }, () => law(random));

/** Units differ by a lasting hazard ratio, and by a passing one for each period with standard deviation `shock`. */
const frailty = (shock: number) =>
  each((random) => {
    const lasting = 0.35 * random.normal();
    return [
      [weibull(1, 16, 1.1, lasting + shock * random.normal())],
      [weibull(1, 9, 0.9, lasting + shock * random.normal())],
    ];
  });

export const DESIGNS = {
  cox: {
    description: "the paper's proportional hazards design",
    units: 20,
    patients: 300,
    censored: 0.1,
    laws(units, random) {
      const { unit, period, factors } = latentScores(units, random);
      return unit.map((score, i) => [
        only(0.05 * Math.exp(score + period[0])),
        only(0.05 * Math.exp(score + period[1])),
        factors[i],
      ]);
    },
  },
  aalen: {
    description: "the paper's additive hazards design",
    units: 20,
    patients: 300,
    censored: 0.1,
    laws(units, random) {
      const { unit, period, factors } = latentScores(units, random);
      const baseline = 0.05 - Math.min(...unit) - Math.min(...period);
      return unit.map((score, i) => [
        only(baseline + score + period[0]),
        only(baseline + score + period[1]),
        factors[i],
      ]);
    },
  },
  uneven: {
    description: 'ten small sites of uneven size',
    units: 10,
    patients: 70,
    uneven: true,
    censored: 0.2,
    laws: frailty(0),
  },
  censored: {
    description: 'three patients in five are censored',
    units: 15,
    patients: 200,
    uneven: true,
    censored: 0.6,
    laws: frailty(0),
  },
  crossing: {
    description: "units' hazards have different shapes, so they cross",
    units: 15,
    patients: 200,
    censored: 0.2,
    laws: each((random) => {
      const shape = Math.exp(0.3 * random.normal());
      const level = 0.25 * random.normal();
      return [[weibull(1, 16, 1.2 * shape, level)], [weibull(1, 9, shape, level)]];
    }),
  },
  cure: {
    description: 'each unit cures its own proportion of patients',
    units: 15,
    patients: 200,
    censored: 0.35,
    laws: each((random) => {
      const odds = 0.6 * random.normal();
      const level = 0.25 * random.normal();
      const cell = (cured: number, scale: number) => [
        { proportion: cured, rate: 0, shape: 1 },
        weibull(1 - cured, scale, 1.2, level),
      ];
      return [cell(logistic(odds - 1), 12), cell(logistic(odds - 1.7), 7)];
    }),
  },
  'case-mix': {
    description: 'units treat different mixes of three risk groups',
    units: 15,
    patients: 200,
    censored: 0.2,
    laws: each((random) => {
      const mix = [0, 1, 2].map(() => random.exponential() + random.exponential());
      const cell = (scales: number[]) =>
        scales.map((scale, i) => weibull(mix[i] / (mix[0] + mix[1] + mix[2]), scale, 1.3, 0));
      return [cell([5, 15, 45]), cell([3, 10, 22])];
    }),
  },
  shocks: {
    description: 'uneven small sites, with a shock to each unit and period (sd 0.15 in log hazard)',
    units: 10,
    patients: 70,
    uneven: true,
    censored: 0.2,
    laws: frailty(0.15),
  },
  'large-shocks': {
    description: 'the same shocks at large sites, where they outweigh sampling noise',
    units: 20,
    patients: 2000,
    uneven: true,
    censored: 0.2,
    laws: frailty(0.15),
  },
  rare: {
    description: 'large sites at which about one patient in a hundred has the event, in a year of follow-up',
    units: 15,
    patients: 5000,
    censored: 0,
    followUp: 12,
    laws: each((random) => {
      const law = only(0.001 * Math.exp(0.2 * random.normal()));
      return [law, law];
    }),
  },
} satisfies Record<string, Design>;

export type DesignName = keyof typeof DESIGNS;
