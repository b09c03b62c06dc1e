import { clamp, interpolate, sum } from '../numerics/vectors.js';
import type { Comparison, Donor } from '../panel/comparison.js';
import { ownProfile } from '../panel/comparison.js';
import type { Layer } from '../panel/panel.js';
import { profileOf } from '../panel/profile.js';
import type { Analysis } from '../panel/target.js';
import { cellsIn } from '../panel/target.js';
import type { Wanted } from './posterior.js';
import type { Block } from './steps.js';
import { basisOf, riskBy, stepsOf } from './steps.js';

/** A model's parts over all periods from the target's first to its last, which are numbered from 0. */
export interface Model {
  /** The places in the panel of the donors that are used. */
  donors: number[];
  /** All that is fitted. The first has the periods before the change. */
  blocks: Block[];
  /** The donors after the change, on the mesh. */
  after: Block;
  wanted: Wanted;
}

/** Beyond this many, the largest donors stand for all. With many periods it is fewer. */
const MOST_DONORS = 100;
const FEWEST_KEPT = 20;
const MOST_WORK = 60000;

function chosenDonors({ donors }: Comparison, periods: number): number[] {
  const size = ({ before, after }: Donor) => Math.min(sum(before.map(({ patients }) => patients)), after.patients);
  const most = clamp(Math.floor(MOST_WORK / periods ** 2), FEWEST_KEPT, MOST_DONORS);
  const largest = new Set(donors.toSorted((a, b) => size(b) - size(a)).slice(0, most));
  return donors.filter((donor) => largest.has(donor)).map(({ index }) => index);
}

/** Reads a target and its donors into blocks. Calendar periods share one baseline, and two periods have one each. */
export function modelOf({ panel, target }: Analysis, comparison: Comparison): Model {
  const [first] = target.before;
  const donors = chosenDonors(comparison, target.after[target.after.length - 1] - first + 1);
  const profilesOf = (layer: Layer, periods: number[]) =>
    donors.map((donor) => cellsIn(layer, donor, periods).map(({ profile }) => profile));
  const blockOf = ({ axis, ...rest }: Layer, periods: number[], risk: Float64Array, highest: number): Block => {
    // The treated patients are what is to be predicted.
    const own = periods.map((period) =>
      target.before.includes(period) ? ownProfile(target, period, axis) : profileOf(undefined, axis),
    );
    return {
      times: axis.times,
      periods: periods.map((period) => period - first),
      cells: [own, ...profilesOf({ axis, ...rest }, periods)].map((row) => row.map(stepsOf)),
      basis: basisOf(risk, highest),
    };
  };

  const { hasManyPeriods, mesh } = panel.grids;
  const layer = panel.tail ?? panel.before;
  const periods = hasManyPeriods ? [...target.before, ...target.after] : target.before;
  const risk = riskBy(profilesOf(layer, periods).flat());
  const riskAfter = hasManyPeriods
    ? interpolate(layer.axis.times, risk, mesh.times)
    : riskBy(profilesOf(panel.after, target.after).flat());
  const highest = Math.max(risk[risk.length - 1], riskAfter[riskAfter.length - 1]);
  const past = blockOf(layer, periods, risk, highest);
  const after = blockOf(panel.after, target.after, riskAfter, highest);
  return {
    donors,
    blocks: hasManyPeriods ? [past] : [past, after],
    after,
    wanted: { periods: after.periods, weights: comparison.frame.after.mix.weights },
  };
}
