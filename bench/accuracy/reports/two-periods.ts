import { DESIGNS, type DesignName } from '../../../lib/simulation/designs.js';
import { printTable } from '../../markdown.js';

import { flags, run } from '../runner.js';

/** Table 1 of Han and Shah (2025): the mean errors of their estimator and of the confounder-aware one. */
const PUBLISHED: [DesignName, patients: number, ssc: number, aware: number][] = [
  ['cox', 100, 0.1177, 0.0247],
  ['cox', 300, 0.0652, 0.0204],
  ['cox', 700, 0.0542, 0.0194],
  ['aalen', 100, 0.0621, 0.0185],
  ['aalen', 300, 0.0507, 0.0136],
  ['aalen', 700, 0.0245, 0.0099],
];

const designs = (Object.keys(DESIGNS) as DesignName[]).filter(
  (name) => flags.designs?.split(',').includes(name) ?? true,
);

export async function reportErrors(): Promise<void> {
  const header = [
    'Design',
    'K',
    'Paper',
    '`pcr`, `usvt`, `uniform`',
    '`pcr`',
    '`simplex`',
    '`stacked`',
    'Aware: paper',
    'Aware: ours',
  ];
  const paperRow = printTable("Mean sup-norm error (standard error) on the paper's designs", header);
  for (const [design, patients, ssc, aware] of PUBLISHED) {
    const { error } = await run({ kind: 'error', design, patients }, 200);
    paperRow([design, patients, ssc, ...['uniform', 'pcr', 'simplex', 'stacked'].map(error), aware, error('aware')]);
  }
  const row = printTable('The same on realistic designs', ['Design', '`pcr`', '`simplex`', '`stacked`', '`did`']);
  for (const design of designs.filter((name) => !PUBLISHED.some(([published]) => published === name))) {
    const { error } = await run({ kind: 'error', design }, 200);
    row([design, ...['pcr', 'simplex', 'stacked', 'did'].map(error)]);
  }
}

export async function reportCoverage(): Promise<void> {
  const header = ['Design', 'Method', 'Band %', 'Width', 'Simultaneous %', 'RMST %', 'RMST width'];
  const row = printTable('Coverage of nominal 95% intervals with no true effect', header);
  for (const design of designs) {
    const { percent, width } = await run({ kind: 'coverage', design }, 300);
    for (const name of ['pcr', 'stacked', 'paper']) {
      const band = [percent(`${name} band`), width(`${name} width`), percent(`${name} whole`)];
      row([design, name, ...band, percent(`${name} effect`), width(`${name} effect width`)]);
    }
  }
}

export async function reportPower(): Promise<void> {
  const header = ['Design', 'Hazard ratio', '`pcr` finds it, %', '`stacked` finds it, %'];
  const row = printTable('Power of the interval for the RMST difference', header);
  const trials = [
    { design: 'rare', hazardRatio: 0.5 },
    { design: 'uneven', hazardRatio: 0.7 },
    { design: 'case-mix', hazardRatio: 0.7 },
    { design: 'case-mix' },
    { design: 'shocks' },
  ] as const;
  for (const trial of trials) {
    const { percent, median } = await run({ kind: 'power', ...trial }, 200);
    const ratio =
      'hazardRatio' in trial
        ? trial.hazardRatio
        : `the detectable one (${median('pcr ratio')}; ${median('stacked ratio')})`;
    row([trial.design, ratio, percent('pcr found'), percent('stacked found')]);
  }
}
