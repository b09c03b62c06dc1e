import type { Random } from '../stats/numerics/random.js';
import { largestIndex, mean, sum } from '../stats/numerics/vectors.js';

/** Each unit's log hazard in each year, beside the trend that all share. Targets come first. */
type Paths = (units: number, years: number, random: Random) => number[][];

export interface CalendarDesign {
  description: string;
  units: number;
  /** A year, in a target. Donors vary about this. */
  patients: number;
  years: number;
  /** For each target, how many years lie before its change. */
  changes: number[];
  /** Years used after each change, if not all. */
  after?: number;
  paths: Paths;
}

const LASTING_SD = 0.3;

const byYear = (years: number, value: (year: number) => number) =>
  Array.from({ length: years }, (_, year) => value(year));

/** Each unit has a lasting level, and `path` gives it what comes on top. */
const withLevels =
  (path: (years: number, random: Random, unit: number) => number[]): Paths =>
  (units, years, random) =>
    Array.from({ length: units }, (_, unit) => {
      const lasting = LASTING_SD * random.normal();
      return path(years, random, unit).map((value) => lasting + value);
    });

const drifting = withLevels((years, random) => {
  const slope = 0.03 * random.normal();
  return byYear(years, (year) => slope * year);
});

const wandering: Paths = (units, years, random) => {
  const factors = [0, 1].map(() => {
    let position = 0;
    return byYear(years, () => {
      position += 0.1 * random.normal();
      return position;
    });
  });
  return withLevels(() => {
    const loadings = factors.map(() => random.normal());
    return byYear(years, (year) => sum(factors.map((factor, f) => loadings[f] * factor[year])));
  })(units, years, random);
};

const shocked = (sd: number) => withLevels((years, random) => byYear(years, () => sd * random.normal()));

const USUAL = { units: 16, patients: 400, years: 13, changes: [10] };

export const CALENDAR_DESIGNS = {
  parallel: { ...USUAL, description: "a registry in which all units' hazards move in step", paths: shocked(0) },
  drifting: {
    ...USUAL,
    description: 'a registry in which each unit drifts (sd 0.3 in log hazard in ten years)',
    paths: drifting,
  },
  wandering: {
    ...USUAL,
    description: 'a registry whose units load on two factors that wander at random',
    paths: wandering,
  },
  staggered: {
    ...USUAL,
    description: 'a drifting registry in which four units change, in different years',
    changes: [6, 7, 9, 10],
    after: 3,
    paths: drifting,
  },
  'bad-year': {
    ...USUAL,
    description: 'a registry with yearly shocks (sd 0.1), whose target changed because it had the worst last year',
    paths(units, years, random) {
      const paths = shocked(0.1)(units, years, random);
      const last = USUAL.changes[0] - 1;
      const worst = largestIndex(paths.map((path) => path[last] - mean(path.slice(0, last))));
      return [paths[worst], ...paths.filter((_, unit) => unit !== worst)];
    },
  },
  leaving: {
    ...USUAL,
    description: 'a parallel registry whose target alone improves by 8% a year, from four years before its change',
    paths: withLevels((years, _, unit) => byYear(years, (year) => (unit === 0 ? -0.08 * Math.max(0, year - 5) : 0))),
  },
} satisfies Record<string, CalendarDesign>;

export type CalendarDesignName = keyof typeof CALENDAR_DESIGNS;
