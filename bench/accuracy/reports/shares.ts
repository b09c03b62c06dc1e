import { mean, rootMeanSquare, variance } from '../../../lib/stats/numerics/vectors.js';
import { printTable } from '../../markdown.js';
import { flags, pool, summarise } from '../runner.js';
import type { Scores } from '../scores.js';

export async function reportShares(): Promise<void> {
  const header = [
    'Design',
    'Patients a cell',
    'Method',
    'Bias',
    'Root mean square',
    'from merging alone',
    'Covers %',
    'Cells withheld %',
    'Studies with an effect',
    'Reach %',
  ];
  const row = printTable('Shares against rows: the change in the RMST difference, in its standard deviations', header);
  const length = Number(flags.draws ?? 200);
  for (const design of ['case-mix', 'cure'] as const) {
    for (const patients of [200, 60]) {
      const trial = { kind: 'shares', design, patients, replicates: Number(flags.replicates) };
      const all: Scores[] = await Promise.all(
        Array.from({ length }, (_, i) => pool.run({ ...trial, seed: Number(flags.seed) + i })),
      );
      const draws = all.filter((scores) => 'stacked shift' in scores);
      const { percent } = summarise(draws);
      for (const name of ['pcr', 'stacked']) {
        const deviation = Math.sqrt(variance(draws.map((scores) => scores[`${name} exact`])));
        const [shifts, merging] = ['shift', 'merging'].map((score) =>
          Float64Array.from(draws, (scores) => scores[`${name} ${score}`] / deviation),
        );
        const moved = [mean(shifts), rootMeanSquare(shifts), rootMeanSquare(merging)].map((value) => value.toFixed(2));
        row([
          design,
          patients,
          name,
          ...moved,
          percent(`${name} holds`),
          summarise(all).percent('withheld'),
          `${draws.length} of ${length}`,
          percent('reach'),
        ]);
      }
    }
  }
}
