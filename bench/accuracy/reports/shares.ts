import { mean, rootMeanSquare, variance } from '../../../lib/stats/numerics/vectors.js';
import { printTable } from '../../markdown.js';
import { flags, pool, summarise } from '../runner.js';
import type { Scores } from '../scores.js';
import { SCORED_ROUNDS } from '../share-trials.js';

/** The target is the smallest unit, where a bias of small cells cancels least. */
const SIZES = [1, 1.5, 2, 3, 4];

export async function reportShares(): Promise<void> {
  const header = [
    'Patients a cell',
    'Round',
    'Bias',
    'Root mean square',
    'Covers %',
    'Studies with an effect',
    'Reach %',
  ];
  const method = flags.method ?? 'hierarchical';
  const row = printTable(
    `Shares against rows, with ${method}: the change in the RMST difference, in its standard deviations`,
    header,
  );
  const length = Number(flags.draws ?? 200);
  for (const patients of [200, 60]) {
    const trial = { kind: 'shares', patients, sizes: SIZES, method };
    const all: Scores[] = await Promise.all(
      Array.from({ length }, (_, i) => pool.run({ ...trial, seed: Number(flags.seed) + i })),
    );
    for (const round of SCORED_ROUNDS) {
      const draws = all.filter((scores) => `${round} shift` in scores);
      const { percent } = summarise(draws);
      const deviation = Math.sqrt(variance(draws.map((scores) => scores[`${round} exact`])));
      const shifts = Float64Array.from(draws, (scores) => scores[`${round} shift`] / deviation);
      const bias = `${mean(shifts).toFixed(2)} (${Math.sqrt(variance(shifts) / draws.length).toFixed(2)})`;
      row([
        patients,
        round,
        bias,
        rootMeanSquare(shifts).toFixed(2),
        percent(`${round} covers`),
        `${draws.length} of ${length}`,
        percent(`${round} reach`),
      ]);
    }
  }
}
