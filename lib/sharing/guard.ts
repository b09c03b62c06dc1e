import type { CountedCell, Member } from '../../schemas/ledger.js';
import { sum } from '../stats/numerics/vectors.js';
import type { Candidate } from './counted-groups.js';
import { groupsBehind } from './counted-groups.js';
import { Parts } from './parts.js';
import { massOf } from './rounding.js';

/** Lets a group's count leave only if the one rule allows it, and then remembers the group. */
export class Guard {
  /** One, or two where some earlier groups' members are not known. */
  private readonly readings: Parts[];

  constructor(
    released: number[][],
    counted: CountedCell[],
    candidates: () => Candidate[],
    private readonly threshold: number,
  ) {
    const guesses =
      counted.length > 0
        ? [false, true].map((areApart) => groupsBehind(counted, candidates(), threshold, areApart))
        : [[]];
    this.readings = guesses.map((groups) => {
      const parts = new Parts();
      for (const group of [...groups, ...released]) parts.add(group);
      return parts;
    });
  }

  isNew([patient]: Member): boolean {
    return !this.readings[0].has(patient);
  }

  /** With weights, their sum must reach the threshold too. */
  isEnough(members: Member[], least = this.threshold): boolean {
    return members.length >= least && massOf(members) >= least - 1e-9;
  }

  admits(members: Member[]): boolean {
    const patients = members.map(([patient]) => patient);
    // With weights, what a sum leaves should not look small either.
    const least = Math.ceil(
      (this.threshold * members.length) / sum(members.map(([, , weight]) => Math.min(1, weight))) - 1e-9,
    );
    if (!this.isEnough(members) || this.readings.some((parts) => parts.wouldReveal(patients, least))) return false;
    for (const parts of this.readings) parts.add(patients);
    return true;
  }
}
