import type { BootstrapOptions } from '../../../schemas/options.js';
import type { Donor, Estimator, Task } from '../estimators/estimator.js';
import type { Random } from '../numerics/random.js';
import { zeros } from '../numerics/vectors.js';
import type { Panel, Sample } from '../panel/panel.js';
import type { Axis } from '../panel/profile.js';
import { type Resampler, resampler } from '../panel/resample.js';

type Drawn<T> = Pick<Donor, 'index' | 'count'> & { pre: T; post: T };

/** Redraws a panel under a resampling scheme. A draw's cells are overwritten by the next draw. */
export class Redraw {
  private readonly donors: Drawn<Resampler>[];

  constructor(
    private readonly panel: Panel,
    private readonly estimator: Estimator,
    private readonly scheme: BootstrapOptions['resample'],
  ) {
    this.donors = panel.donors.map((donor, index) => ({
      index,
      count: 1,
      pre: this.resampler(donor.pre, panel.grids.pre),
      post: this.resampler(donor.post, panel.grids.post),
    }));
  }

  resampler({ cell, population }: Sample, axis: Axis): Resampler {
    if (this.scheme === 'donors') return () => cell;
    return resampler(population, this.estimator.readsHazards ? axis : { ...axis, cuts: new Float64Array(0) }, cell);
  }

  /** Every donor once, with its patients redrawn. */
  patients(random: Random, donors = this.donors): Donor[] {
    return donors.map(({ index, count, pre, post }) => ({ index, count, pre: pre(random), post: post(random) }));
  }

  /** The donors that a draw with replacement picks, each with the number of its picks. */
  pick<T>(donors: Drawn<T>[], random: Random): Drawn<T>[] {
    if (this.scheme === 'patients') return donors;
    const counts = zeros(donors.length);
    for (let i = 0; i < counts.length; i++) counts[random.index(counts.length)]++;
    return donors
      .map(({ index, pre, post }, j) => ({ index, count: counts[j], pre, post }))
      .filter(({ count }) => count > 0);
  }

  task(target: Resampler, random: Random): Task {
    const { pre, post } = this.panel.grids;
    return { pre, post, target: target(random), donors: this.patients(random, this.pick(this.donors, random)) };
  }
}
