import type { LedgerEntry } from '../../schemas/ledger.js';
import type { Share } from '../../schemas/share.js';
import { mapBounded } from '../basics/concurrency.js';
import type { Problem } from '../basics/errors.js';
import { unitKey } from '../basics/text.js';
import { sha256Value } from '../store/hash.js';
import type { Store } from '../store/store.js';
import type { Fault } from './admission.js';

// A ledger's shares form a chain: each has a number, and the digests of those before it.

const DIGEST_LENGTH = 32;

/** Of all but the signature. Of a share of format 1, it is the hash that its ledger keeps. */
export function digestOf(share: Share): string {
  const { signature: _, ...content } = share;
  const { format: __, formatVersion, ledger, sequence, ...body } = content;
  return sha256Value(formatVersion === 1 ? body : content).slice(0, DIGEST_LENGTH);
}

/** The digests of a ledger's shares, in order. */
export function digestsIn(ledger: LedgerEntry[]): string[] {
  const digestIn = (entry: LedgerEntry) =>
    entry.formatVersion === 1 ? entry.content.slice(0, DIGEST_LENGTH) : entry.digest;
  const resumed = ledger.findLastIndex((entry) => entry.formatVersion !== 1 && entry.history);
  const first = ledger[resumed];
  return [
    ...((first?.formatVersion === 2 && first.history) || []),
    ...ledger.slice(Math.max(0, resumed)).map(digestIn),
  ];
}

/** That a hub's study has read a share for some unit. */
interface Note {
  ledger: string;
  sequence: number;
  digest: string;
  at: number;
}

const RESUME =
  'If the site lost its ledger or put back an old backup, it must go on from its latest share:  ssc share --resume FILE';
const RENAME = 'To analyse this one all the same, use a study with another name.';

const folderOf = (study: string, unit: string) => `shares/${sha256Value([study, unitKey(unit)])}`;
const unitsIn = ({ cells, withheld }: Share) => [...new Set([...cells, ...withheld].map(({ unit }) => unit))];

/** Each note is a file of its own, named for all that it says, so that runs at the same time cannot undo each other's. */
async function notesIn(store: Store, folder: string): Promise<Note[]> {
  return (await store.backend.list(folder)).flatMap(({ key }) => {
    const [, ledger, sequence, digest, at] = /\/([a-z]+)-(\d+)-(\w+)-(\d+)$/.exec(key) ?? [];
    return ledger ? { ledger, sequence: Number(sequence), digest, at: Number(at) } : [];
  });
}

export function olderShare({ sequence }: Share, newest: number): Fault {
  const cause = `it is the site's share number ${sequence}, and this study has already read number ${newest}.`;
  return { kind: 'older share', cause, remedy: `Put the newer share back. ${RESUME}\n${RENAME}` };
}

/** Sets a share against the same ledger's that were read before. */
function chainFault(share: Share, notes: Note[]): Fault | undefined {
  const newest = Math.max(0, ...notes.map(({ sequence }) => sequence));
  if (share.sequence < newest) return olderShare(share, newest);
  const known = [...(share.formatVersion === 1 ? [] : share.history), digestOf(share)];
  for (const { sequence, digest } of notes) {
    const claimed = known[known.length - 1 - (share.sequence - sequence)];
    if (claimed === undefined && share.formatVersion !== 1) {
      const cause = `its history has a gap: it lacks share number ${sequence}, which this study has read.`;
      return { kind: 'gap in the chain', cause, remedy: `${RESUME}\n${RENAME}` };
    }
    if (claimed !== undefined && claimed !== digest) {
      const cause = `the chain has forked: its share number ${sequence} is not the one that this study has read.`;
      return { kind: 'forked chain', cause, remedy: `${RESUME}\n${RENAME}` };
    }
  }
}

/** Checks a study's shares against those that it has read before, and notes the sound ones in the hub's store. */
export async function followChains(store: Store, study: string, shares: { file: string; share: Share }[]) {
  const problems: Problem[] = [];
  const warnings = new Set<string>();
  for (const { file, share } of shares) {
    const units = await mapBounded(unitsIn(share), 8, async (unit) => ({
      unit,
      notes: await notesIn(store, folderOf(study, unit)),
    }));
    const isOwn = ({ ledger }: Note) => ledger === share.ledger;
    const fault = chainFault(
      share,
      units.flatMap(({ notes }) => notes.filter(isOwn)),
    );
    if (fault) problems.push({ where: file, ...fault });
    for (const { unit, notes } of fault ? [] : units) {
      const since = Math.min(Date.now(), ...notes.filter(isOwn).map(({ at }) => at));
      if (notes.some(({ ledger, at }) => at < since && !shares.some((each) => each.share.ledger === ledger)))
        warnings.add(
          `${file} starts a new ledger, where this study had read ${unit} from another. The two sets of shares together may disclose patients. ${RESUME}`,
        );
      if (!notes.some((note) => isOwn(note) && note.sequence === share.sequence))
        await store.write(
          `${folderOf(study, unit)}/${share.ledger}-${share.sequence}-${digestOf(share)}-${Date.now()}`,
          '',
        );
    }
  }
  return { problems, warnings: [...warnings] };
}
