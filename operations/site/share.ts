import type { KeyObject } from 'node:crypto';
import { existsSync, mkdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { DAYS_IN } from '../../lib/basics/days.js';
import { errorCode, InputError } from '../../lib/basics/errors.js';
import { abridge, fileName } from '../../lib/basics/text.js';
import { named } from '../../lib/ingest/formats/refusal.js';
import { reviewPage } from '../../lib/report/review.js';
import { cellsToShare, headingOfShare, termsOfSharing } from '../../lib/sharing/cells-of-unit.js';
import { intervalDefinitionsOf } from '../../lib/sharing/definitions.js';
import { addToLedger, randomName, readLedger } from '../../lib/sharing/ledger.js';
import { makeShare } from '../../lib/sharing/make-share.js';
import type { PeriodAdvice } from '../../lib/sharing/period-lengths.js';
import { adviseOnPeriods } from '../../lib/sharing/period-lengths.js';
import { resumedEntry } from '../../lib/sharing/resume.js';
import { adviceOn, reviewOf } from '../../lib/sharing/review.js';
import type { Decision } from '../../lib/sharing/round.js';
import { readShare, shareText } from '../../lib/sharing/share-file.js';
import { newKeys, parsePrivateKey, signShare } from '../../lib/sharing/signature.js';
import { sha256 } from '../../lib/store/hash.js';
import { readIfFile } from '../../lib/store/results-folder.js';
import { isS3, Store } from '../../lib/store/store.js';
import type { BlockEntry } from '../../schemas/ledger.js';
import type { CellName, Share } from '../../schemas/share.js';
import { describeCell, SHARE_FORMAT } from '../../schemas/share.js';
import type { HostOptions } from '../../worker/local-host.js';
import { siteCells } from './site-cells.js';

export interface ShareOptions extends HostOptions {
  out: string;
  /** The file that `ssc keygen` wrote. */
  key?: string;
  /** Past shares of this site, from which a lost ledger is rebuilt. */
  resume?: string[];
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

async function readSite(studyFile: string, options: HostOptions) {
  const site = await siteCells(studyFile, options);
  const cells = site.units.flatMap((unit) => cellsToShare(site.study, unit));
  if (cells.length === 0)
    refuse(
      studyFile,
      'no usable rows',
      'no patient of its sources is in the study.',
      'Check "where" and the calendar.',
    );
  return { ...site, cells, terms: termsOfSharing(site.study) };
}

function readPastShares(paths: string[]): Share[] {
  const shares = paths.map((path) => {
    try {
      return (
        (existsSync(path) && readShare(path)) ||
        refuse('', 'not a share', 'it is missing, or is not a share.', 'Give a file that "ssc share" wrote.')
      );
    } catch (error) {
      throw error instanceof InputError ? new InputError(named(path, error.problems)) : error;
    }
  });
  if (shares.some(({ ledger }) => ledger !== shares[0].ledger))
    refuse(
      abridge(paths),
      'several ledgers',
      'these shares are of more than one ledger.',
      "Give only this site's own.",
    );
  return shares;
}

/** Writes one site's share and its review page. The ledger has the counts before the file does. */
export async function shareStudy(studyFile: string, options: ShareOptions): Promise<ShareResult> {
  const { out } = options;
  const key = options.key === undefined ? undefined : readKey(options.key);
  const standing = readIfFile(out);
  if (standing?.length && !standing.includes(SHARE_FORMAT))
    refuse(out, 'file exists', 'it exists, and is not a share.', 'Choose another name.');
  const past = readPastShares(options.resume ?? []);
  const { study, units, cells, terms, starts, warnings } = await readSite(studyFile, options);
  const { name } = study;

  const store = await Store.open(options.store);
  const ledger = await readLedger(store);
  const record = async (entry: BlockEntry) => {
    await addToLedger(store, entry);
    ledger.push(entry);
  };
  if (past.length > 0) {
    const landmarkDays = (study.conditionOn ?? 0) * DAYS_IN[study.timeUnit];
    const intervalDefinitions = (horizon: number) => intervalDefinitionsOf(study, horizon);
    await record(resumedEntry(past, ledger, { study: name, cells, terms, landmarkDays, intervalDefinitions }));
  }
  const { share: unsigned, decisions, entry } = makeShare(cells, ledger, terms, headingOfShare(study, units));
  if (entry) await record(entry);
  const share = key ? signShare(unsigned, key) : unsigned;
  const text = shareText(share);

  // The page lies with the other patient data, and not beside the file that is to be sent.
  const review = resolve(
    isS3(store.location) ? '.ssc' : store.location,
    'reviews',
    `${fileName(name)}-${share.sequence}.html`,
  );
  const facts = { study: name, share, sha256: sha256(text), warnings };
  writeWhole(review, reviewPage({ ...facts, ...reviewOf(share, decisions, starts) }), 0o600);
  writeWhole(out, text);
  const outcomes = decisions.map((each) => {
    const { unit, period, arm, outcome } = each;
    return { unit, period, arm, name: describeCell(each, starts), outcome, advice: adviceOn(each, terms.threshold) };
  });
  return {
    study: name,
    out,
    review,
    sequence: share.sequence,
    minCellCount: terms.threshold,
    cells: outcomes,
    warnings,
  };
}

/** Which length of period a site's cells can bear. Nothing is written. */
export async function planShares(
  studyFile: string,
  options: HostOptions,
): Promise<PeriodAdvice & { minCellCount: number }> {
  const { study, cells, terms } = await readSite(studyFile, options);
  if (!study.calendar)
    refuse(
      studyFile,
      'no calendar',
      'it has no calendar, so there is no length of period to choose.',
      'Leave out --plan.',
    );
  return { ...adviseOnPeriods(cells, terms), minCellCount: terms.threshold };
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
