// The benchmark's flags, and the threads that run its trials.
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { build } from 'esbuild';
import { Tinypool } from 'tinypool';
import { mean, quantile, variance } from '../../lib/stats/numerics/vectors.js';
import type { Scores } from './scores.js';
import type { Trial } from './trials.js';

export const { values: flags } = parseArgs({
  options: {
    only: { type: 'string' },
    draws: { type: 'string' },
    threads: { type: 'string' },
    seed: { type: 'string', default: '1' },
    cohorts: { type: 'string' },
    /** A folder of real cohorts with a studies.json. */
    placebos: { type: 'string' },
    /** Of the parts that take one method. */
    method: { type: 'string' },
    /** Of the parts on error and coverage. */
    designs: { type: 'string' },
  },
});
const filename = join(import.meta.dirname, '../../.cache/accuracy-trials.mjs');
await build({
  entryPoints: [join(import.meta.dirname, 'trials.ts')],
  bundle: true,
  platform: 'node',
  format: 'esm',
  outfile: filename,
});
export const pool = new Tinypool({
  filename,
  ...(flags.threads && { minThreads: 1, maxThreads: Number(flags.threads) }),
});

type Unseeded<T> = T extends Trial ? Omit<T, 'seed'> : never;

export function summarise(draws: Scores[]) {
  const { length } = draws;
  const column = (name: string) => draws.map((scores) => scores[name]);
  return {
    error: (name: string) =>
      `${mean(column(name)).toFixed(4)} (${Math.sqrt(variance(column(name)) / length).toFixed(4)})`,
    ratio: (name: string, other: string, digits = 2) => (mean(column(name)) / mean(column(other))).toFixed(digits),
    percent: (name: string) => (100 * mean(column(name))).toFixed(1),
    width: (name: string, digits = 3) => mean(column(name)).toFixed(digits),
    median: (name: string) => quantile(Float64Array.from(column(name)).sort(), 0.5).toFixed(2),
  };
}

export async function run(trial: Unseeded<Trial>, usualDraws: number) {
  const length = Number(flags.draws ?? usualDraws);
  return summarise(
    await Promise.all(Array.from({ length }, (_, i) => pool.run({ ...trial, seed: Number(flags.seed) + i }))),
  );
}
