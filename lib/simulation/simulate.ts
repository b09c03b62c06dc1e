import { Random } from '../stats/numerics/random.js';
import { DESIGNS, type Design, type DesignName, type Stratum } from './designs.js';

export interface SimulationOptions {
  design: DesignName;
  seed: number;
  units?: number;
  patients?: number;
  /** The treatment multiplies each patient's hazard by this. Default 1: no effect. */
  hazardRatio?: number;
  /** Patients of the target who stay on control in period 1. Default 0. */
  holdout?: number;
}

export interface SimulatedCell {
  unit: string;
  period: 0 | 1;
  treatment: 0 | 1;
  factors?: number[];
  time: Float64Array;
  event: Float64Array;
}

export interface Simulation {
  target: string;
  cells: SimulatedCell[];
  /** The target's period-1 laws. */
  truth: { control: Stratum[]; treated: Stratum[] };
}

export function trueSurvival(law: Stratum[], time: number): number {
  return law.reduce((total, { proportion, rate, shape }) => total + proportion * Math.exp(-rate * time ** shape), 0);
}

/** By the midpoint rule on times that crowd toward 0, where a curve can fall very fast. */
export function trueRestrictedMean(law: Stratum[], end: number): number {
  const steps = 4000;
  let area = 0;
  for (let i = 0; i < steps; i++) {
    const from = end * (i / steps) ** 3;
    const to = end * ((i + 1) / steps) ** 3;
    area += (to - from) * trueSurvival(law, (from + to) / 2);
  }
  return area;
}

export const unitLabel = (index: number, units: number) =>
  `site-${String(index + 1).padStart(String(units).length, '0')}`;

export function drawTime(law: Stratum[], random: Random): number {
  const { rate, shape } = random.choose(law, ({ proportion }) => proportion);
  return (random.exponential() / rate) ** (1 / shape);
}

/** The one exponential rate that is expected to censor `share` of the times. */
function censoringRate(cells: Pick<SimulatedCell, 'time'>[], proportion: number): number {
  const sample = cells.flatMap(({ time }) => Array.from(time.subarray(0, Math.ceil(time.length / 10))));
  let low = -30;
  let high = 30;
  while (high - low > 1e-3) {
    const middle = (low + high) / 2;
    const censored = sample.reduce((total, time) => total - Math.expm1(-Math.exp(middle) * time), 0);
    if (censored > proportion * sample.length) high = middle;
    else low = middle;
  }
  return Math.exp(low);
}

/** Draws a panel whose first unit is treated in period 1. The units' laws depend on the seed, not on `patients`. */
export function simulate(options: SimulationOptions): Simulation {
  const design: Design = DESIGNS[options.design];
  const { units = design.units, patients = design.patients, hazardRatio = 1, holdout = 0 } = options;
  const world = new Random('design', options.design, options.seed);
  const random = new Random('patients', options.design, options.seed, patients);
  const laws = design.laws(units, world);
  const control = laws[0][1];
  const treated = control.map((stratum) => ({ ...stratum, rate: stratum.rate * hazardRatio }));

  const cells = laws.flatMap(([pre, post, factors], index) => {
    const unit = unitLabel(index, units);
    const size = design.uneven ? Math.max(10, Math.round(patients * Math.exp(0.6 * world.normal() - 0.18))) : patients;
    const cell = (period: 0 | 1, treatment: 0 | 1, law: Stratum[], length = size): SimulatedCell => {
      const time = Float64Array.from({ length }, () => drawTime(law, random));
      return { unit, period, treatment, factors, time, event: new Float64Array(length) };
    };
    if (index > 0) return [cell(0, 0, pre), cell(1, 0, post)];
    return [cell(0, 0, pre), cell(1, 1, treated), ...(holdout > 0 ? [cell(1, 0, control, holdout)] : [])];
  });

  const rate = censoringRate(cells, design.censored);
  for (const { time, event } of cells) {
    for (let i = 0; i < time.length; i++) {
      const lost = Math.min(random.exponential() / rate, design.followUp ?? Number.POSITIVE_INFINITY);
      event[i] = time[i] <= lost ? 1 : 0;
      time[i] = Math.min(time[i], lost);
    }
  }
  return { target: cells[0].unit, cells, truth: { control, treated } };
}
