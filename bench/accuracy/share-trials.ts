import { InputError } from '../../lib/basics/errors.js';
import { asShared } from '../../lib/sharing/intervals/spread.js';
import type { DesignName } from '../../lib/simulation/designs.js';
import { simulate } from '../../lib/simulation/simulate.js';
import { kaplanMeier } from '../../lib/stats/curves/kaplan-meier.js';
import type { Analysis } from '../../lib/stats/panel/target.js';
import { USUAL_THRESHOLD } from '../../schemas/share.js';
import { analysesOf, analysisOf, resultsOf, unitsOf, withOptions } from './draw.js';
import type { Scores } from './scores.js';
import { differences, shareHolding } from './scores.js';

/** One panel with no true effect, analysed from its rows and from every unit's share. */
export interface ShareTrial {
  kind: 'shares';
  design: DesignName;
  patients: number;
  replicates: number;
  seed: number;
}

/** Scores are missing where the target's cells could not be shared. */
export function shareTrial({ design, patients, replicates, seed }: ShareTrial): Scores {
  const simulation = simulate({ design, patients, seed });
  const exact = unitsOf(simulation);
  // The horizon that the rows would get by default.
  const { horizon } = analysisOf(simulation, seed, 'default').panel.grids;
  const shared = exact.map((unit) => ({
    ...unit,
    cells: unit.cells.flatMap((cell) => {
      const table = asShared(cell.table, horizon, USUAL_THRESHOLD);
      return table ? { ...cell, table: kaplanMeier(table) } : [];
    }),
  }));
  const ended = unitsOf({
    ...simulation,
    cells: simulation.cells.map((cell) => ({
      ...cell,
      time: cell.time.map((time) => Math.min(time, horizon)),
      event: cell.event.map((event, i) => (cell.time[i] > horizon ? 0 : event)),
    })),
  });
  const cellsIn = (units: typeof exact) => units.flatMap(({ cells }) => cells).length;
  const scores: Scores = { withheld: 1 - cellsIn(shared) / cellsIn(exact) };
  const analysis = (units: typeof exact, end: number): Analysis =>
    analysesOf(units, seed, { grid: { points: 100, horizon: end }, fitGrid: 'quantile', starts: [] })[0];
  try {
    for (const method of ['pcr', 'stacked']) {
      const { effects } = resultsOf(withOptions(analysis(shared, horizon), { method }, { replicates }));
      const [coarse] = differences(effects);
      if (!coarse) break;
      // A share's follow-up can end before the horizon, and like is compared with like.
      const [fine] = differences(
        resultsOf(withOptions(analysis(exact, Number(coarse.time)), { method }, { replicates: 0 })).effects,
      );
      scores[`${method} exact`] = Number(fine.estimate);
      scores[`${method} shift`] = Number(coarse.estimate) - Number(fine.estimate);
      const [cut] = differences(
        resultsOf(withOptions(analysis(ended, Number(coarse.time)), { method }, { replicates: 0 })).effects,
      );
      scores[`${method} merging`] = Number(coarse.estimate) - Number(cut.estimate);
      scores[`${method} holds`] = shareHolding(effects);
      scores.reach = Number(coarse.time) / horizon;
    }
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
  }
  return scores;
}
