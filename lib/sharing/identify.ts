import type { Extent, LedgerEntry, Person } from '../../schemas/ledger.js';
import { groupBy } from '../basics/groups.js';
import { areDisjoint } from './extent.js';
import type { SiteCell } from './site-cell.js';

// Finds today's patients among those whom the ledger has, with identifiers or without.

/** A person in the ledger, with the entry and the cell in which they were first met. */
export interface LedgerPerson {
  person: Person;
  extent: Extent;
  entry: number;
}

export function peopleIn(ledger: LedgerEntry[]): LedgerPerson[] {
  return ledger.flatMap((each, entry) =>
    each.formatVersion === 1
      ? []
      : each.people.flatMap(({ extent, list }) => list.map((person) => ({ person, extent, entry }))),
  );
}

const isDated = ([, , , start]: Person) => !start.startsWith('period');

/** For each cell's events, their places among `known`, or −1. `countedIn` gives the cell in which this study has counted someone. */
export function identify(
  cells: SiteCell[],
  known: LedgerPerson[],
  countedIn: (place: number) => string | undefined,
): number[][] {
  const found = cells.map(({ events }) => events.map(() => -1));
  const free = new Set(known.keys());
  const match = (
    keyOf: (person: Person) => string,
    fits: (place: number, cell: SiteCell, person: Person) => boolean = () => true,
  ) => {
    const byKey = groupBy([...free], (place) => keyOf(known[place].person));
    byKey.delete('');
    cells.forEach((cell, c) => {
      cell.events.forEach(({ person }, e) => {
        const candidates = found[c][e] < 0 ? byKey.get(keyOf(person)) : undefined;
        const at = candidates?.findIndex((place) => fits(place, cell, person)) ?? -1;
        if (!candidates || at < 0) return;
        [found[c][e]] = candidates.splice(at, 1);
        free.delete(found[c][e]);
      });
    });
  };
  const isOwn = (place: number, { key }: SiteCell) => countedIn(place) === key;
  const byDates = ([, , unit, start, days]: Person) => `${unit} ${start} ${days}`;

  match(([identifier, , , , days]) => identifier && `${identifier} ${days}`);
  // A row's other cells tell apart those whose dates are the same.
  match(([, row, , , days]) => `${row} ${days}`);
  const comparable = new Set(found.flat().map((place) => known[place]?.entry));
  match(byDates, isOwn);
  match(([identifier, , , start]) => identifier && `${identifier} ${start}`);
  // Where an export has nobody in common with today's, its identifiers and its other columns may simply be others.
  const mayBeSame = (place: number, { extent }: SiteCell) =>
    !comparable.has(known[place].entry) && !areDisjoint(known[place].extent, extent);
  match(byDates, mayBeSame);
  match(
    ([, , unit, , days]) => `${unit} ${days}`,
    (place, cell, person) => isDated(person) !== isDated(known[place].person) && mayBeSame(place, cell),
  );
  // With no identifier, a row that has gone and a new one with its start are one row that was corrected.
  match(([identifier, , unit, start]) => (identifier ? '' : `${unit} ${start}`), isOwn);
  return found;
}
