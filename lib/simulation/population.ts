import { DAYS_IN, dayNumber, dayOfDecimalYear, isoDate } from '../basics/days.js';
import { Random } from '../stats/numerics/random.js';
import { clamp } from '../stats/numerics/vectors.js';

// A simulated cancer registry, whose patients die of their disease or as their population does.

const YEARS = { first: 2004, change: 2012, last: 2015 };
/** Follow-up closes as this year ends. */
const CLOSE = 2018;

export interface PopulationDesign {
  seed: number;
  units?: number;
  /** A year, in the target. Other units have from half as many to twice as many. */
  patients?: number;
  /** What the target's excess hazard is multiplied by from its change on. */
  hazardRatio?: number;
  /** What its population's mortality is multiplied by from then on. */
  populationRatio?: number;
  /** The disease's own hazard a year, at the start. It halves every two years. */
  excess?: number;
  /** The standard deviation of each unit's and year's own shock to the log of that hazard. */
  shock?: number;
}

const FADING = Math.LN2 / 2;
const unitCalled = (unit: number) => `site-${unit + 1}`;

/** Gompertz's law, by whole ages and years. */
function populationRate(
  { populationRatio = 1 }: PopulationDesign,
  unit: number,
  sex: string,
  age: number,
  year: number,
): number {
  const ofUnit = (1 + 0.1 * (unit % 3)) * (unit === 0 && year >= YEARS.change ? populationRatio : 1);
  return (
    ofUnit *
    (sex === 'male' ? 1.4 : 1) *
    0.018 *
    Math.exp(0.095 * (Math.min(age, 100) - 70) - 0.015 * (year - YEARS.first))
  );
}

/** Years until a patient would die of other causes, or 30 if that is sooner. */
function otherDeath(rateAt: (age: number, year: number) => number, age: number, start: number, random: Random): number {
  let time = 0;
  for (let left = random.exponential(); time < 30; ) {
    const [ownAge, year] = [age, start].map((from) => Math.floor(from + time + 1e-9));
    const step = Math.min(ownAge + 1 - age, year + 1 - start) - time;
    const rate = rateAt(ownAge, year);
    if (rate * step > left) return time + left / rate;
    left -= rate * step;
    time += step;
  }
  return time;
}

/** Patients with their times in years, the life table of every unit, and the study that fits them. `site-1` is the target. */
export function simulatePopulation(design: PopulationDesign) {
  const { seed, units = 8, patients = 300, hazardRatio = 1, excess = 0.25, shock = 0.05 } = design;
  const random = new Random('population', seed);
  const upTo = (count: number, first = 0) => Array.from({ length: count }, (_, i) => first + i);
  const records = upTo(units).flatMap((unit) => {
    const level = excess * Math.exp(0.15 * random.normal());
    const shocks = upTo(YEARS.last + 1 - YEARS.first).map(() => shock * random.normal());
    const size = Math.round(patients * [1, 0.5, 2][unit % 3] * (YEARS.last + 1 - YEARS.first));
    return upTo(size).map(() => {
      const day = Math.floor(dayOfDecimalYear(YEARS.first + (YEARS.last + 1 - YEARS.first) * random.uniform()));
      const start = 1970 + day / 365.2425;
      const age = Math.round(100 * clamp(70 + 9 * random.normal(), 30, 89)) / 100;
      const sex = random.uniform() < 0.5 ? 'male' : 'female';
      const isTreated = unit === 0 && day >= dayNumber(YEARS.change);
      const hazard =
        level *
        Math.exp((shocks[Math.floor(start) - YEARS.first] ?? 0) - 0.02 * (start - YEARS.first) + 0.01 * (age - 70)) *
        (isTreated ? hazardRatio : 1);
      const ofDisease = -Math.log(Math.max(0, 1 - (random.exponential() * FADING) / hazard)) / FADING;
      const death = Math.min(
        ofDisease,
        otherDeath((at, year) => populationRate(design, unit, sex, at, year), age, start, random),
      );
      const time = Math.min(death, CLOSE + 1 - start);
      return {
        unit: unitCalled(unit),
        start: isoDate(day),
        time: Math.round(time * DAYS_IN.years) / DAYS_IN.years,
        event: Number(death === time),
        age,
        sex,
      };
    });
  });
  const lifeTable = upTo(units).flatMap((unit) =>
    ['female', 'male'].flatMap((sex) =>
      upTo(CLOSE + 1 - YEARS.first, YEARS.first).flatMap((year) =>
        upTo(71, 30).map((age) => ({
          unit: unitCalled(unit),
          sex,
          age,
          year,
          rate: populationRate(design, unit, sex, age, year),
        })),
      ),
    ),
  );
  const study = {
    timeUnit: 'years' as const,
    calendar: { from: YEARS.first, to: YEARS.last },
    targets: [{ unit: unitCalled(0), since: YEARS.change }],
    grid: { horizon: 5 },
  };
  return { records, lifeTable, study };
}
