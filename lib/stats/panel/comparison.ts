import { InputError } from '../../basics/errors.js';
import { spreadIndexes, total } from '../numerics/vectors.js';
import type { Mix } from './mix.js';
import { mixOf, mixProfiles } from './mix.js';
import type { Layer } from './panel.js';
import type { Axis, Profile } from './profile.js';
import { profileOf } from './profile.js';
import type { Analysis, Target } from './target.js';
import { cellsIn } from './target.js';

export interface Donor {
  /** Its place in the panel. */
  index: number;
  /** How many times the donor bootstrap drew it. Otherwise 1. */
  count: number;
  /** One for each period before the change. */
  before: Profile[];
  /** The periods after the change, pooled as the target's are. */
  after: Profile;
}

/** The periods of a comparison. All of its placebos and replicates share them. */
export interface Frame {
  before: { axis: Axis; periods: number[]; trend: number[] };
  after: { axis: Axis; periods: number[]; mix: Mix };
  /** For each period before the change, how many of the axis's times most donors are known at. */
  donorsKnown: number[];
  /** Whether the periods are calendar periods of one outcome, so that a curve's shape carries over between them. */
  sharesClock: boolean;
}

/** All that an estimator sees. It predicts the target after the change from its past and the donors. */
export interface Comparison {
  frame: Frame;
  donors: Donor[];
  /** One for each period before the change. */
  target: Profile[];
  /** Set when the target is a donor whose periods after the change are hidden. */
  hidden?: number;
}

const trendIn = ({ periods, trend }: Layer, wanted: number[]) => wanted.map((period) => trend[periods.indexOf(period)]);
const profilesIn = (layer: Layer, donor: number, periods: number[]) =>
  cellsIn(layer, donor, periods).map(({ profile }) => profile);

export function typicallyKnown(profiles: Profile[]): number {
  const known = profiles.flatMap((profile) => (profile.patients > 0 ? profile.known : [])).sort((a, b) => a - b);
  return known[known.length >> 1] ?? 0;
}

/** A target has one cell in each of its periods: on control before its change, and treated after. */
export function ownProfile({ cells }: Target, period: number, axis: Axis): Profile {
  return profileOf(cells.find((cell) => cell.period === period)?.table, axis);
}

/** Gives a way to compare a target over any of its periods, with those to be predicted read on one layer. */
export function comparer({ panel, target }: Analysis, layer: Layer): (before: number[], after: number[]) => Comparison {
  const own = new Map(target.before.map((period) => [period, ownProfile(target, period, panel.before.axis)]));
  return (before, after) => {
    const outcomes = target.donors.map((donor) => profilesIn(layer, donor, after));
    const followed = after.map((period, p) => {
      const profile = ownProfile(target, period, layer.axis);
      // A target with no treated patients yet takes the donors' pattern.
      return profile.patients > 0 ? profile.followed : total(outcomes.map((row) => row[p].followed));
    });
    const mix = mixOf(followed, trendIn(layer, after), layer.axis);
    const donors = target.donors.map((index, j) => ({
      index,
      count: 1,
      before: profilesIn(panel.before, index, before),
      after: mixProfiles(outcomes[j], mix),
    }));
    const frame = {
      before: { axis: panel.before.axis, periods: before, trend: trendIn(panel.before, before) },
      after: { axis: layer.axis, periods: after, mix },
      sharesClock: panel.grids.hasManyPeriods,
      donorsKnown: before.map((_, p) => typicallyKnown(donors.map((donor) => donor.before[p]))),
    };
    return {
      frame,
      // Over fewer periods than the target's own, a donor may have no patients on one side.
      donors: donors.filter((donor) => donor.after.patients > 0 && donor.before.some(({ patients }) => patients > 0)),
      target: before.flatMap((period) => own.get(period) ?? []),
    };
  };
}

/** The target's own comparison, with the periods after its change on the mesh. */
export function comparisonOf(analysis: Analysis): Comparison {
  return comparer(analysis, analysis.panel.after)(analysis.target.before, analysis.target.after);
}

/** The comparison that predicts one donor from the others. */
export function hide({ frame, donors }: Comparison, donor: Donor): Comparison {
  const others = donors.filter((other) => other.index !== donor.index);
  return { frame, donors: others, target: donor.before, hidden: donor.index };
}

/** Whether a unit is known anywhere that most donors are, before the change. */
export function hasPast({ donorsKnown }: Frame, before: Profile[]): boolean {
  return before.some(({ known }, p) => Math.min(known, donorsKnown[p]) > 0);
}

/** At most `most` donors, spread over all, that can stand in for the target: their own past is known somewhere. */
export function placeboDonors({ frame, donors }: Comparison, most: number): Donor[] {
  const able = donors.filter(({ before }) => hasPast(frame, before));
  return donors.length < 2 ? [] : spreadIndexes(able.length, most).map((j) => able[j]);
}

/** How the target's patients are spread over the periods before the change. */
export function pastMix({ frame, target }: Comparison): Mix {
  const followed = target.map((profile) => profile.followed);
  return mixOf(followed, frame.before.trend, frame.before.axis);
}

/** The target's own comparison, or an error that says why nothing can be learnt from it. */
export function usableComparison(analysis: Analysis, fewestDonors: number): Comparison {
  const comparison = comparisonOf(analysis);
  if (comparison.donors.length < fewestDonors) {
    throw new InputError({
      where: `target "${analysis.target.name}"`,
      kind: 'too few donors',
      cause:
        'with delayed entry, too few donors are left. The curves of the others reach 0 before all of their patients have entered.',
      remedy: 'Start from a later landmark with "conditionOn".',
    });
  }
  if (!hasPast(comparison.frame, comparison.target)) {
    throw new InputError({
      where: `target "${analysis.target.name}"`,
      kind: 'no follow-up before the change',
      cause: 'before the change, it and its donors were not followed to any time that could be matched.',
      remedy: 'Check the times, or set  estimator: { fitGrid: uniform }',
    });
  }
  return comparison;
}
