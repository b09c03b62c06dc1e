import type { KeyObject } from 'node:crypto';
import { existsSync, mkdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { DAYS_IN } from '../../lib/basics/days.js';
import { errorCode, InputError } from '../../lib/basics/errors.js';
import { fileName } from '../../lib/basics/text.js';
import { reviewPage } from '../../lib/report/review.js';
import type { Decision } from '../../lib/sharing/decide.js';
import { decideCells } from '../../lib/sharing/decide.js';
import { definitionsOf } from '../../lib/sharing/definitions.js';
import { addToLedger, randomName, readLedger } from '../../lib/sharing/ledger.js';
import { adviceOn, reviewOf } from '../../lib/sharing/review.js';
import { shareText } from '../../lib/sharing/share-file.js';
import { newKeys, parsePrivateKey, signShare } from '../../lib/sharing/signature.js';
import { patientCount } from '../../lib/stats/curves/life-table.js';
import { sha256, sha256Value } from '../../lib/store/hash.js';
import { readIfFile } from '../../lib/store/results-folder.js';
import { isS3, Store } from '../../lib/store/store.js';
import type { CellName, Share } from '../../schemas/share.js';
import { describeCell, SHARE_FORMAT, SHARE_VERSION } from '../../schemas/share.js';
import type { HostOptions } from '../../worker/local-host.js';
import { siteCells } from './site-cells.js';

export interface ShareOptions extends HostOptions {
  out: string;
  /** The file that `ssc keygen` wrote. */
  key?: string;
  /** Holds the ledger. */
  store?: string;
}

export interface ShareResult {
  study: string;
  out: string;
  review: string;
  sequence: number;
  minCellCount: number;
  cells: (CellName & { name: string; outcome: Decision['outcome']; advice?: string })[];
  warnings: string[];
}

function refuse(where: string, kind: string, cause: string, remedy: string): never {
  throw new InputError({ where, kind, cause, remedy });
}

function readKey(path: string): KeyObject {
  const pem = readIfFile(path) ?? refuse(path, 'unreadable key', 'there is no such file.', '"ssc keygen" writes one.');
  return (
    parsePrivateKey(pem) ??
    refuse(
      path,
      'unreadable key',
      'it is not an Ed25519 private key.',
      'Give the file that "ssc keygen" wrote, and not its .pub.',
    )
  );
}

function writeWhole(path: string, content: string | Uint8Array, mode?: number): void {
  const draft = join(dirname(path), `.${randomName()}`);
  try {
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(draft, content, { mode });
    renameSync(draft, path);
  } catch (error) {
    if (existsSync(draft)) rmSync(draft);
    refuse(path, 'unwritable file', `it cannot be written (${errorCode(error)}).`, 'Choose another place.');
  }
}

/** A rare unit's name may be an identifier from a shifted row, so a withheld cell is listed only if its unit is not small. */
function namesOf(decisions: Decision[], outcome: Decision['outcome'], k: number): CellName[] {
  const patients = new Map<string, number>();
  for (const { unit, table } of decisions) patients.set(unit, (patients.get(unit) ?? 0) + patientCount(table));
  return decisions
    .filter((each) => each.outcome === outcome && (each.cell || Number(patients.get(each.unit)) >= k))
    .map(({ unit, period, arm }) => ({ unit, period, arm }));
}

/** Writes one site's share and its review page. The ledger has the cells before the file does. */
export async function shareStudy(studyFile: string, options: ShareOptions): Promise<ShareResult> {
  const { out } = options;
  const key = options.key === undefined ? undefined : readKey(options.key);
  const standing = readIfFile(out);
  if (standing?.length && !standing.includes(SHARE_FORMAT))
    refuse(out, 'file exists', 'it exists, and is not a share.', 'Choose another name.');
  const { study, candidates, starts, warnings } = await siteCells(studyFile, options);
  if (candidates.length === 0)
    refuse(
      studyFile,
      'no usable rows',
      'no patient of its sources is in the study.',
      'Check "where" and the calendar.',
    );

  const store = await Store.open(options.store);
  const ledger = await readLedger(store);
  const { name, timeUnit, minCellCount: threshold } = study;
  const definitions = definitionsOf(study);
  const horizon = Number(study.grid.horizon);
  const protocol = sha256Value([name, definitions]);
  const terms = { protocol, threshold, horizon, landmark: study.conditionOn, unitDays: DAYS_IN[timeUnit] };
  const { decisions, sent } = decideCells(
    candidates,
    ledger.flatMap((entry) => entry.sent),
    terms,
  );
  const body = {
    definitions,
    timeUnit,
    horizon,
    minCellCount: threshold,
    cells: decisions.flatMap(({ cell }) => cell ?? []),
    asLastSent: namesOf(decisions, 'as last sent', threshold),
    withheld: namesOf(decisions, 'withheld', threshold),
  };

  const content = sha256Value(body);
  const last = ledger.findLast((entry) => entry.protocol === protocol);
  const isRepeat = last?.content === content && sent.length === 0;
  const place = { ledger: ledger[0]?.ledger ?? randomName(), sequence: isRepeat ? last.sequence : ledger.length + 1 };
  if (!isRepeat)
    await addToLedger(store, { ...place, madeAt: new Date().toISOString(), study: name, protocol, content, sent });
  const unsigned: Share = { format: SHARE_FORMAT, formatVersion: SHARE_VERSION, ...place, ...body };
  const share = key ? signShare(unsigned, key) : unsigned;
  const text = shareText(share);

  // The page lies with the other patient data, and not beside the file that is to be sent.
  const review = resolve(
    isS3(store.location) ? '.ssc' : store.location,
    'reviews',
    `${fileName(name)}-${place.sequence}.html`,
  );
  const facts = { study: name, share, sha256: sha256(text), warnings };
  writeWhole(review, reviewPage({ ...facts, ...reviewOf(share, decisions, ledger.length, starts) }), 0o600);
  writeWhole(out, text);
  const cells = decisions.map((each) => {
    const { unit, period, arm, outcome } = each;
    return { unit, period, arm, name: describeCell(each, starts), outcome, advice: adviceOn(each, threshold) };
  });
  return { study: name, out, review, sequence: place.sequence, minCellCount: threshold, cells, warnings };
}

/** Writes a private key, and its public key beside it. Gives the public key. */
export function writeKeys(out: string): string {
  for (const path of [out, `${out}.pub`])
    if (existsSync(path))
      refuse(path, 'file exists', 'it exists, and a key is never overwritten.', 'Choose another name.');
  const { privateKey, publicKey } = newKeys();
  writeWhole(out, privateKey, 0o600);
  writeWhole(`${out}.pub`, `${publicKey}\n`);
  return publicKey;
}
