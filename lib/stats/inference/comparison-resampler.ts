import type { BootstrapOptions } from '../../../schemas/options.js';
import { estimatorOf } from '../estimators/synthetic-fit.js';
import { Random } from '../numerics/random.js';
import { zeros } from '../numerics/vectors.js';
import type { Comparison, Donor } from '../panel/comparison.js';
import { mixedSurvival, mixRates } from '../panel/mix.js';
import type { PanelCell } from '../panel/panel.js';
import { curveIn, panelCell } from '../panel/panel.js';
import { type Axis, type Profile, redrawn } from '../panel/profile.js';
import type { Resampler } from '../panel/resample.js';
import { resampler } from '../panel/resample.js';
import type { Analysis } from '../panel/target.js';
import { cellsIn } from '../panel/target.js';

const NO_CUTS = new Float64Array(0);

interface DonorCells {
  index: number;
  count: number;
  before: Resampler[];
  after: Resampler[];
  mixed: Profile;
}

/** The random numbers of one replicate. Targets that share donors share their draws, which pooling needs. */
export interface Streams {
  /** Its number, from 0. */
  replicate: number;
  /** For the target's own patients. */
  own: Random;
  picks: Random;
  /** For a donor's periods before the change, or for one of its periods after. */
  donor(index: number, period?: number): Random;
  /** Streams for another hazard of the same patients, independent of these. */
  fork(label: string): Streams;
}

export function oneStream(random: Random, replicate = 0): Streams {
  return { replicate, own: random, picks: random, donor: () => random, fork: () => oneStream(random, replicate) };
}

/** Each replicate has streams of its own, so results do not depend on how the replicates are split into batches. */
export function streamsOf({ panel, target, options: { seed } }: Analysis, replicate: number): Streams {
  const own = new Random(seed, target.name, replicate);
  if (panel.targets === 1) return oneStream(own, replicate);
  const shared = (...labels: string[]): Streams => ({
    replicate,
    own,
    picks: new Random(seed, replicate),
    donor: (index, period = -1) => new Random(seed, replicate, index, period, ...labels),
    fork: (label) => shared(...labels, label),
  });
  return shared();
}

/** Redraws a comparison under a resampling scheme. A draw's profiles are overwritten by the next draw. */
export class ComparisonResampler {
  private readonly scheme: BootstrapOptions['resample'];
  private readonly readsHazards: boolean;
  private readonly pool: number[];
  private readonly target: Resampler[];
  private readonly donors: DonorCells[];

  constructor(
    analysis: Analysis,
    private readonly comparison: Comparison,
  ) {
    const { panel, target } = analysis;
    const { before, after } = comparison.frame;
    this.scheme = analysis.options.bootstrap.resample;
    this.readsHazards = estimatorOf(analysis).readsHazards;
    this.pool = Array.from(panel.donors.keys());
    this.target = before.periods.map((period) =>
      this.resampler(panelCell(curveIn(target, period, 'control'), before.axis, panel.grids), before.axis),
    );
    this.donors = comparison.donors.map(({ index, after: mixed }) => ({
      index,
      count: 1,
      mixed,
      before: cellsIn(panel.before, index, before.periods).map((cell) => this.resampler(cell, before.axis)),
      after: cellsIn(panel.after, index, after.periods).map((cell) => this.resampler(cell, after.axis)),
    }));
  }

  private resampler({ profile, source, continuation }: PanelCell, axis: Axis): Resampler {
    if (this.scheme === 'donors') return () => profile;
    const redraw = resampler(source, this.readsHazards ? axis : { times: axis.times, cuts: NO_CUTS }, profile);
    if (!continuation) return redraw;
    return (random) => {
      const drawn = redraw(random);
      const { survival, known } = drawn;
      for (let i = known; i < continuation.length; i++) survival[i] *= continuation[i];
      return drawn;
    };
  }

  /** Every donor once, with its patients redrawn. */
  patients(streams: Streams, donors = this.donors): Donor[] {
    const { periods, mix } = this.comparison.frame.after;
    return donors.map((cells) => {
      const { index, count, mixed } = cells;
      const random = streams.donor(index);
      const before = cells.before.map((redraw) => redraw(random));
      const after = cells.after.map((redraw, p) => redraw(streams.donor(index, periods[p])));
      if (after.length === 1) return { index, count, before, after: after[0] };
      const rates = this.readsHazards ? mixRates(after, mix.offsets) : mixed;
      return { index, count, before, after: redrawn(mixed, mixedSurvival(after, mix), rates) };
    });
  }

  /** The donors that a draw with replacement from `pool` picks, each with the number of its picks. */
  pick<T extends Pick<Donor, 'index' | 'count'>>(
    donors: T[],
    random: Random,
    pool = donors.map(({ index }) => index),
  ): T[] {
    if (this.scheme === 'patients') return donors;
    const counts = zeros(this.pool.length);
    for (let i = 0; i < pool.length; i++) counts[pool[random.index(pool.length)]]++;
    const picked = donors
      .filter(({ index }) => counts[index] > 0)
      .map((donor) => ({ ...donor, count: counts[donor.index] }));
    return picked.length > 0 ? picked : donors;
  }

  draw(streams: Streams): Comparison {
    const target = this.target.map((redraw) => redraw(streams.own));
    const donors = this.patients(streams, this.pick(this.donors, streams.picks, this.pool));
    return { frame: this.comparison.frame, target, donors };
  }
}
