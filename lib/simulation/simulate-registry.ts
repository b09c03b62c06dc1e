import { DAYS_IN, dayNumber, yearSpan } from '../basics/days.js';
import { Random } from '../stats/numerics/random.js';
import type { CalendarDesign, CalendarDesignName } from './calendar-designs.js';
import { CALENDAR_DESIGNS } from './calendar-designs.js';
import type { Stratum } from './designs.js';
import type { Simulation, SimulationOptions } from './simulate.js';
import { drawTime, unitLabel } from './simulate.js';

export const FIRST_YEAR = 2004;
/** In months. */
export const REGISTRY_HORIZON = 24;

/** Survival improves everywhere, by this much in log hazard each year. */
const TREND = -0.02;
const SCALE_MONTHS = 30;
const SHAPE = 0.9;
/** The monthly rate of loss to follow-up. */
const LOSS = 0.004;
/** The export is made this many years after the last year ends, so that year has short follow-up. */
const EXPORT_LAG = 1;

export interface RegistryOptions extends Omit<SimulationOptions, 'design'> {
  design: CalendarDesignName;
  years?: number;
}

/** One unit's patients of one year and arm. The period is the year, counted from 0. */
export interface RegistryCell {
  unit: string;
  period: number;
  treatment: 0 | 1;
  /** In days since 1970. */
  start: Float64Array;
  /** Whole days. */
  time: Float64Array;
  event: Float64Array;
}

export interface SimulatedTarget {
  unit: string;
  since: number;
  /** The laws of its patients in the years that are used after its change, in months. */
  truth: Simulation['truth'];
}

export interface SimulatedRegistry {
  targets: SimulatedTarget[];
  after?: number;
  cells: RegistryCell[];
}

function drawPatients(law: Stratum[], year: number, length: number, exportDay: number, random: Random) {
  const { first, last } = yearSpan(FIRST_YEAR + year);
  const patients = { start: new Float64Array(length), time: new Float64Array(length), event: new Float64Array(length) };
  for (let i = 0; i < length; i++) {
    patients.start[i] = first + random.index(last - first + 1);
    const death = Math.round(drawTime(law, random) * DAYS_IN.months);
    const lastSeen = Math.min(
      exportDay - patients.start[i],
      Math.round((random.exponential() / LOSS) * DAYS_IN.months),
    );
    patients.time[i] = Math.min(death, lastSeen);
    patients.event[i] = Number(death <= lastSeen);
  }
  return patients;
}

/** Draws a registry whose first units are targets. The units' laws depend on the seed, not on `patients`. */
export function simulateRegistry(options: RegistryOptions): SimulatedRegistry {
  const design: CalendarDesign = CALENDAR_DESIGNS[options.design];
  const {
    units = design.units,
    patients = design.patients,
    years = design.years,
    hazardRatio = 1,
    holdout = 0,
  } = options;
  const world = new Random('design', options.design, options.seed);
  const random = new Random('patients', options.design, options.seed, patients);
  const exportDay = dayNumber(FIRST_YEAR + years + EXPORT_LAG) - 1;
  const registry: SimulatedRegistry = { targets: [], after: design.after, cells: [] };

  design.paths(units, years, world).forEach((path, index) => {
    const unit = unitLabel(index, units);
    const change = design.changes[index] ?? Number.POSITIVE_INFINITY;
    const size =
      index < design.changes.length ? patients : Math.ceil(patients * Math.exp(0.3 * world.normal() - 0.045));
    const lawIn = (year: number, ratio: number, proportion = 1): Stratum => ({
      proportion,
      rate: (ratio * Math.exp(path[year] + TREND * year)) / SCALE_MONTHS ** SHAPE,
      shape: SHAPE,
    });
    const add = (period: number, treatment: 0 | 1, length: number) => {
      const law = [lawIn(period, treatment ? hazardRatio : 1)];
      if (length > 0)
        registry.cells.push({ unit, period, treatment, ...drawPatients(law, period, length, exportDay, random) });
    };
    for (let year = 0; year < years; year++) {
      add(year, 0, year < change ? size : holdout);
      add(year, 1, year < change ? 0 : size);
    }
    if (change >= years) return;
    const used = Array.from(path.keys()).slice(change, change + (design.after ?? years));
    const law = (ratio: number) => used.map((year) => lawIn(year, ratio, 1 / used.length));
    registry.targets.push({ unit, since: FIRST_YEAR + change, truth: { control: law(1), treated: law(hazardRatio) } });
  });
  return registry;
}
