import { join } from 'node:path';
import { readResults } from '../../operations/results/results.js';
import { type Measured, measure } from '../processes.js';

export const REPLICATES = 500;
const TARGET = 'site-01';

/** The peers skip the isotonic projection of the area, so the effect may differ by a little. */
export function checkAgreement(folder: string, peer: Measured): void {
  const theirs: { weights: number[]; effect: number } = JSON.parse(peer.stdout);
  const { weights, effects } = readResults(join(folder, 'out')).tables;
  const effect = effects.find(({ measure: name }) => name === 'rmst_difference');
  const weightGap = Math.max(...weights.map(({ weight }, j) => Math.abs(Number(weight) - theirs.weights[j])));
  const effectGap = Math.abs(Number(effect?.estimate) - theirs.effect) / Number(effect?.time);
  if (!(weightGap < 1e-8 && effectGap < 1e-3))
    throw new Error(`A peer disagrees: by ${weightGap} in a weight, and ${effectGap} of the horizon.`);
}

export const inNumPy = (folder: string) =>
  measure(['python3', 'bench/peers/peer.py', folder, TARGET, String(REPLICATES)]);

export const inPolars = (folder: string) =>
  measure(['python3', 'bench/peers/counting.py', folder, TARGET, String(REPLICATES)]);

/** With fewer replicates than all, the time of its loop is scaled up. */
export function inR(folder: string, replicates: number): Measured {
  const run = measure(['Rscript', 'bench/peers/peer.R', folder, TARGET, String(replicates)]);
  return { ...run, seconds: run.seconds + JSON.parse(run.stdout).loopSeconds * (REPLICATES / replicates - 1) };
}
