import { existsSync, mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { InputError } from '../lib/basics/errors.js';
import { suggestion } from '../lib/basics/text.js';
import { DESIGNS, type DesignName } from '../lib/simulation/designs.js';
import {
  type Simulation,
  type SimulationOptions,
  simulate,
  trueRestrictedMean,
  trueSurvival,
} from '../lib/simulation/simulate.js';
import { pool, tabulate, timeQuantiles } from '../lib/stats/curves/life-table.js';
import { linspace } from '../lib/stats/numerics/vectors.js';
import { LIMITS } from '../schemas/limits.js';

const MOST_RECORDS = 50_000_000;
const DAYS_A_MONTH = 365.25 / 12;

export const DESIGN_DESCRIPTIONS = Object.entries(DESIGNS).map(([name, { description }]) => [name, description]);

export interface SimulateOptions extends Omit<SimulationOptions, 'design'> {
  design: string;
  out: string;
  /** Write whole days, as registries do, and not exact months. */
  days?: boolean;
}

function refuse(where: string, cause: string, remedy: string): never {
  throw new InputError({ where, kind: 'bad simulation', cause, remedy });
}

function checkOptions({ design, out, units, patients }: SimulateOptions): DesignName {
  const names = Object.keys(DESIGNS) as DesignName[];
  const name = names.find((each) => each === design);
  if (!name)
    refuse(
      '--design',
      `"${design}" is not a design.`,
      `${suggestion(design, names)}The designs are: ${names.join(', ')}.`,
    );
  const [sites, size] = [units ?? DESIGNS[name].units, patients ?? DESIGNS[name].patients];
  if (sites < 3 || sites > LIMITS.units)
    refuse('--units', `there must be 3 to ${LIMITS.units}.`, 'A target needs two donors.');
  if (2 * sites * size > MOST_RECORDS)
    refuse('--patients', `this would be over ${MOST_RECORDS} rows.`, 'Ask for fewer.');
  if (existsSync(out) && readdirSync(out).length > 0)
    refuse(out, 'this folder is not empty.', 'Choose a new folder with --out.');
  return name;
}

function writeExtracts({ cells }: Simulation, folder: string, format: (months: number) => number): void {
  mkdirSync(folder, { recursive: true });
  let [previous, posts] = ['', 0];
  for (const { unit, period, treatment, time, event } of cells) {
    const first = period === 0 ? 0 : posts;
    posts = period === 0 ? 0 : posts + time.length;
    const lines = Array.from(
      time,
      (months, i) => `${first + i + 1},${unit},${period},${treatment},${format(months)},${event[i]}\n`,
    );
    writeFileSync(
      join(folder, `${unit}.csv`),
      (unit === previous ? '' : 'patient,unit,period,treatment,time,event\n') + lines.join(''),
      { flag: 'a' },
    );
    previous = unit;
  }
}

/** Writes simulated extracts, a study file, and the true curves and effect. */
export function writeSimulation(options: SimulateOptions) {
  const { out, days, seed, hazardRatio = 1 } = options;
  const design = checkOptions(options);
  const simulation = simulate({ ...options, design });
  const [timeUnit, scale] = days ? ['days', DAYS_A_MONTH] : ['months', 1];
  writeExtracts(simulation, join(out, 'extracts'), (months) =>
    days ? Math.ceil(months * scale) : Number(months.toPrecision(8)),
  );

  const post = simulation.cells.flatMap(
    ({ period, time, event }) => (period === 1 && tabulate(time.subarray(0, 2000), event)) || [],
  );
  const horizon = Number((scale * timeQuantiles(pool(post), Float64Array.of(0.9))[0]).toPrecision(2));
  const laws = [simulation.truth.control, simulation.truth.treated];
  const [control, treated] = laws.map((law) => scale * trueRestrictedMean(law, horizon / scale));
  const truth = {
    design,
    seed,
    target: simulation.target,
    hazardRatio,
    timeUnit,
    horizon,
    rmstControl: control,
    rmstTreated: treated,
    rmstDifference: treated - control,
  };
  const curve = Array.from(
    linspace(0, horizon, 100),
    (time) => `${[time, ...laws.map((law) => trueSurvival(law, time / scale))].join(',')}\n`,
  );
  writeFileSync(join(out, 'truth.csv'), `time,survival_control,survival_treated\n${curve.join('')}`);
  writeFileSync(join(out, 'truth.json'), `${JSON.stringify(truth, null, 2)}\n`);
  const study = [
    `# Simulated data: ${DESIGNS[design].description}.`,
    '# The true curves are in truth.csv, and the true effect is in truth.json.',
    `name: simulated-${design}-${seed}`,
    `timeUnit: ${timeUnit}`,
    'sources:\n  - path: extracts/*.csv',
    `targets: [${simulation.target}]`,
    `grid: { horizon: ${horizon} }\n`,
  ];
  writeFileSync(join(out, 'study.yaml'), study.join('\n'));
  return { study: join(out, 'study.yaml'), ...truth };
}
