import { existsSync, mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { DAYS_IN } from '../../lib/basics/days.js';
import { InputError } from '../../lib/basics/errors.js';
import { suggestion } from '../../lib/basics/text.js';
import type { CalendarDesignName } from '../../lib/simulation/calendar-designs.js';
import { CALENDAR_DESIGNS } from '../../lib/simulation/calendar-designs.js';
import { DESIGNS, type DesignName } from '../../lib/simulation/designs.js';
import {
  type Simulation,
  type SimulationOptions,
  simulate,
  trueRestrictedMean,
  trueSurvival,
} from '../../lib/simulation/simulate.js';
import { REGISTRY_HORIZON, simulateRegistry } from '../../lib/simulation/simulate-registry.js';
import { pool, tabulate, timeQuantiles } from '../../lib/stats/curves/life-table.js';
import { linspace } from '../../lib/stats/numerics/vectors.js';
import { LIMITS } from '../../schemas/limits.js';
import { registryStudyLines, writeRegistryExtracts } from './simulate-registry.js';

const MOST_RECORDS = 50_000_000;
/** The paper's designs can draw times of centuries, which no extract may hold. Those patients are censored. */
const LONGEST_MONTHS = 1440;
const ALL_DESIGNS = { ...DESIGNS, ...CALENDAR_DESIGNS };

export const DESIGN_DESCRIPTIONS = Object.entries(ALL_DESIGNS).map(([name, { description }]) => [name, description]);

export interface SimulateOptions extends Omit<SimulationOptions, 'design'> {
  design: string;
  out: string;
  /** Write whole days, as registries do, and not exact months. */
  days?: boolean;
  /** For a registry. */
  years?: number;
}

function refuse(where: string, cause: string, remedy: string): never {
  throw new InputError({ where, kind: 'bad simulation', cause, remedy });
}

const isRegistry = (name: string): name is CalendarDesignName => Object.hasOwn(CALENDAR_DESIGNS, name);

function checkOptions({ design, out, units, patients, years }: SimulateOptions): DesignName | CalendarDesignName {
  const names = Object.keys(ALL_DESIGNS) as (keyof typeof ALL_DESIGNS)[];
  const name = names.find((each) => each === design);
  if (!name)
    refuse(
      '--design',
      `"${design}" is not a design.`,
      `${suggestion(design, names)}The designs are: ${names.join(', ')}.`,
    );
  const sites = units ?? ALL_DESIGNS[name].units;
  const changes = isRegistry(name) ? CALENDAR_DESIGNS[name].changes : [1];
  const periods = isRegistry(name) ? (years ?? CALENDAR_DESIGNS[name].years) : 2;
  if (sites < changes.length + 2 || sites > LIMITS.units)
    refuse('--units', `there must be ${changes.length + 2} to ${LIMITS.units}.`, 'A target needs two donors.');
  if (years !== undefined && !isRegistry(name))
    refuse('--years', 'this design has two periods.', 'Choose a registry from --list.');
  if (periods <= Math.max(...changes))
    refuse('--years', `the last change comes after ${Math.max(...changes)} years.`, 'Ask for more years than that.');
  if (periods * sites * (patients ?? ALL_DESIGNS[name].patients) > MOST_RECORDS)
    refuse('--patients', `this would be over ${MOST_RECORDS} rows.`, 'Ask for fewer.');
  if (existsSync(out) && readdirSync(out).length > 0)
    refuse(out, 'this folder is not empty.', 'Choose a new folder with --out.');
  return name;
}

function writeExtracts({ cells }: Simulation, folder: string, format: (months: number) => number): void {
  mkdirSync(folder, { recursive: true });
  let previous = '';
  let posts = 0;
  for (const { unit, period, treatment, time, event } of cells) {
    const first = period === 0 ? 0 : posts;
    posts = period === 0 ? 0 : posts + time.length;
    const lines = Array.from(time, (months, i) => {
      const outcome = months > LONGEST_MONTHS ? [format(LONGEST_MONTHS), 0] : [format(months), event[i]];
      return `${first + i + 1},${unit},${period},${treatment},${outcome.join(',')}\n`;
    });
    writeFileSync(
      join(folder, `${unit}.csv`),
      (unit === previous ? '' : 'patient,unit,period,treatment,time,event\n') + lines.join(''),
      { flag: 'a' },
    );
    previous = unit;
  }
}

/** What was written, and the truth about its first target. */
interface Written extends Pick<Simulation, 'target' | 'truth'> {
  timeUnit: 'days' | 'months';
  horizon: number;
  studyLines: string[];
}

const unitsInMonth = (timeUnit: Written['timeUnit']) => DAYS_IN.months / DAYS_IN[timeUnit];

function writeTwoPeriods(options: SimulateOptions, design: DesignName): Written {
  const simulation = simulate({ ...options, design });
  const timeUnit = options.days ? 'days' : 'months';
  const scale = unitsInMonth(timeUnit);
  writeExtracts(simulation, join(options.out, 'extracts'), (months) =>
    options.days ? Math.ceil(months * scale) : Number(months.toPrecision(8)),
  );
  const after = simulation.cells.flatMap(
    ({ period, time, event }) => (period === 1 && tabulate(time.subarray(0, 2000), event)) || [],
  );
  const [quantile] = timeQuantiles(pool(after), Float64Array.of(0.9));
  const horizon = Number((scale * Math.min(quantile, 0.9 * LONGEST_MONTHS)).toPrecision(2));
  const studyLines = ['sources:', '  - path: extracts/*.csv', `targets: [${simulation.target}]`];
  return { ...simulation, timeUnit, horizon, studyLines };
}

function writeRegistry(options: SimulateOptions, design: CalendarDesignName): Written {
  const registry = simulateRegistry({ ...options, design });
  writeRegistryExtracts(registry, join(options.out, 'extracts'), Number(options.holdout) > 0);
  const timeUnit = options.days ? 'days' : 'months';
  const horizon = Math.floor(REGISTRY_HORIZON * unitsInMonth(timeUnit));
  const [{ unit: target, truth }] = registry.targets;
  return { target, truth, timeUnit, horizon, studyLines: registryStudyLines(registry) };
}

/** Writes simulated extracts, a study file, and the true curves and effect. */
export function writeSimulation(options: SimulateOptions) {
  const { out, seed, hazardRatio = 1 } = options;
  const design = checkOptions(options);
  const written = isRegistry(design) ? writeRegistry(options, design) : writeTwoPeriods(options, design);
  const { target, timeUnit, horizon } = written;
  const scale = unitsInMonth(timeUnit);
  const laws = [written.truth.control, written.truth.treated];
  const [rmstControl, rmstTreated] = laws.map((law) => scale * trueRestrictedMean(law, horizon / scale));
  const truth = {
    design,
    seed,
    target,
    hazardRatio,
    timeUnit,
    horizon,
    rmstControl,
    rmstTreated,
    rmstDifference: rmstTreated - rmstControl,
  };
  const curve = Array.from(
    linspace(0, horizon, 100),
    (time) => `${[time, ...laws.map((law) => trueSurvival(law, time / scale))].join(',')}\n`,
  );
  writeFileSync(join(out, 'truth.csv'), `time,survival_control,survival_treated\n${curve.join('')}`);
  writeFileSync(join(out, 'truth.json'), `${JSON.stringify(truth, null, 2)}\n`);
  const study = [
    `# Simulated data: ${ALL_DESIGNS[design].description}.`,
    `# The true curves of ${target} are in truth.csv, and its true effect is in truth.json.`,
    `name: simulated-${design}-${seed}`,
    `timeUnit: ${timeUnit}`,
    ...written.studyLines,
    `grid: { horizon: ${horizon} }\n`,
  ];
  writeFileSync(join(out, 'study.yaml'), study.join('\n'));
  return { study: join(out, 'study.yaml'), ...truth };
}
