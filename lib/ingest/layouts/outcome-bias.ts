import { grouped, plural } from '../../basics/text.js';
import type { RowRule } from '../values/field.js';

export interface Outcomes {
  events: number;
  censored: number;
  unknown: number;
}

/** Fewer rows than this show no pattern. */
const FEWEST = 5;
/** The chi-squared value for p = 0.001. */
const BEYOND_CHANCE = 10.83;
/** The least difference between the shares of events and of censored rows removed that matters. */
const MATERIAL = 0.01;
/** A fault of the time that takes this share of one outcome, and none of the other, needs no test. */
const ONE_SIDED = 0.1;
/** The shares of rows from which an unknown code, or a blank, is an outcome of its own and no slip. */
const OWN_OUTCOME = { 'event code': 0.05, 'missing event': 0.25 };

/** How many rows are removed, and how many are kept. */
export type Split = [removed: number, kept: number];

/** How unlike two groups' splits are, with Yates's correction. */
function chiSquared([a, b]: Split, [c, d]: Split): number {
  const rows = a + b + c + d;
  const excess = Math.max(0, Math.abs(a * d - b * c) - rows / 2);
  return (rows * excess ** 2) / ((a + b) * (c + d) * (a + c) * (b + d));
}

/** Whether one of a file's units loses more of its rows than the rest do, beyond what chance gives among so many. */
export function losesMore(unit: Split, rest: Split, units: number): boolean {
  const isMore = unit[0] * rest[1] > rest[0] * unit[1];
  return unit[0] >= FEWEST && isMore && chiSquared(unit, rest) > BEYOND_CHANCE + 2 * Math.log(units);
}

/** Says how the rows that fail a check depend on the outcome, if they do so much that they cannot be left out. */
export function tiedToOutcome(removed: Outcomes, kept: Outcomes, concerns: RowRule['concerns']): string | undefined {
  const keptRows = kept.events + kept.censored;
  if (keptRows === 0) return undefined;
  if (concerns === 'event code' || concerns === 'missing event') {
    if (removed.unknown > 1 && Math.min(kept.events, kept.censored) === 0)
      return `Every other row is read as ${kept.events > 0 ? 'an event' : 'censored'}.`;
    const isCommon = removed.unknown >= Math.max(FEWEST, OWN_OUTCOME[concerns] * (keptRows + removed.unknown));
    return isCommon ? 'That is too many for slips: it may be an outcome of its own.' : undefined;
  }
  const [ofEvents, ofCensored] = (['events', 'censored'] as const).map(
    (key) => removed[key] / (removed[key] + kept[key]),
  );
  const gap = Math.abs(ofEvents - ofCensored);
  const rows = removed.events + removed.censored;
  const isOneSided = Math.min(ofEvents, ofCensored) === 0;
  const isTied =
    (isOneSided && gap === 1 && rows > 1) ||
    (rows >= FEWEST && isOneSided && concerns === 'time' && gap >= ONE_SIDED) ||
    (rows >= FEWEST &&
      gap >= MATERIAL &&
      chiSquared([removed.events, kept.events], [removed.censored, kept.censored]) > BEYOND_CHANCE);
  if (!isTied) return undefined;
  const part = (key: 'events' | 'censored', noun: string) =>
    `${grouped(removed[key])} of the ${plural(removed[key] + kept[key], noun)}`;
  return `The fault depends on the outcome: it is in ${part('events', 'event')} and ${part('censored', 'censored row')}.`;
}
