import { existsSync, statSync } from 'node:fs';
import { posix, resolve } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { mapBounded } from '../../lib/basics/concurrency.js';
import { InputError } from '../../lib/basics/errors.js';
import { abridge } from '../../lib/basics/text.js';
import { whileCollecting } from '../../lib/store/claims.js';
import { checkIsStore, collect } from '../../lib/store/garbage.js';
import { sha256File } from '../../lib/store/hash.js';
import { Needs } from '../../lib/store/needs.js';
import { listRuns } from '../../lib/store/runs.js';
import { isS3, Store } from '../../lib/store/store.js';
import type { RunRecord } from '../../schemas/run.js';
import { coroner } from './liveness.js';

const LONGEST_WAIT_MS = 10 * 60_000;

export interface ForgetOptions {
  store?: string;
  dryRun?: boolean;
  /** Go on although some runs say that they are running. */
  force?: boolean;
  signal?: AbortSignal;
  onNotice?(text: string): void;
}

export interface Forgotten {
  dryRun: boolean;
  /** Each stored version that goes. */
  inputs: { path: string; sha256: string }[];
  /** The runs that read one. They stay listed, but can no longer be verified. */
  runs: string[];
  files: number;
  bytes: number;
  /** Where its rows, or results made from them, may still be. */
  notReached: string[];
}

/** That a run read a file. */
interface Use {
  run: RunRecord;
  path: string;
  sha256: string;
}

const refuse = (where: string, kind: string, cause: string, remedy: string) =>
  new InputError({ where, kind, cause, remedy });

/** The uses of one file over time: under one name in one study, or with one content in any. */
function versionsOf(first: Use[], uses: Use[]): Use[] {
  const names = new Set(first.map(({ run, path }) => `${run.study}\0${path}`));
  const contents = new Set(first.map(({ sha256 }) => sha256));
  const found = uses.filter(({ run, path, sha256 }) => names.has(`${run.study}\0${path}`) || contents.has(sha256));
  return found.length > first.length ? versionsOf(found, uses) : found;
}

/** A hash means that one version. A file means all of its versions, and need not be there any more. */
async function hashesFor(store: Store, name: string, uses: Use[]): Promise<string[]> {
  const isFile = existsSync(name) && statSync(name).isFile();
  if (!isFile && /^[0-9a-f]{12,64}$/.test(name)) {
    const known = uses.map(({ sha256 }) => sha256).find((hash) => hash.startsWith(name));
    if (known ?? (name.length === 64 && (await store.isIntact(name)))) return [known ?? name];
  }
  const content = isFile ? await sha256File(name) : undefined;
  const whole = isS3(name) ? name : resolve(name).replaceAll('\\', '/');
  const named = uses.filter(
    ({ path }) => path === whole || whole.endsWith(`/${posix.normalize(path).replace(/^(\.\.\/)+/, '')}`),
  );
  const same = uses.filter(({ sha256 }) => sha256 === content);
  const found = versionsOf(same.length > 0 ? same : named.slice(0, 1), uses);
  const others = same.length > 0 ? [] : named.filter((use) => !found.includes(use));
  if (others.length > 0) {
    const listed = [...new Set(named.map(({ run, sha256 }) => `${sha256} (${run.study})`))];
    throw refuse(
      name,
      'several inputs',
      'several studies read unrelated files of this name.',
      `Give the hashes to erase, among: ${abridge(listed, 20)}.`,
    );
  }
  const hashes = [
    ...found.map(({ sha256 }) => sha256),
    ...(content && (await store.isIntact(content)) ? [content] : []),
  ];
  if (hashes.length > 0) return hashes;
  throw refuse(
    name,
    'unknown input',
    `no run in the store ${store.location} read this file or hash.`,
    "Check --store. A run's manifest.json has its inputs.",
  );
}

async function erase(store: Store, names: string[], { dryRun = false, force }: ForgetOptions): Promise<Forgotten> {
  const needs = new Needs(store, []);
  const read = await mapBounded((await listRuns(store)).runs, 8, async (run) =>
    (await needs.inputsOf(run)).map(({ path, sha256 }) => ({ run, path, sha256 })),
  );
  const uses = read.flat();
  const erasing = [...new Set((await mapBounded(names, 1, (name) => hashesFor(store, name, uses))).flat())];
  const { files, bytes } = await collect(store, { dryRun, force, erasing }, coroner());
  const runs = [...new Set(uses.filter(({ sha256 }) => erasing.includes(sha256)).map(({ run }) => run))];
  const folders = [...new Set(runs.flatMap(({ out }) => out ?? []))];
  return {
    dryRun,
    inputs: erasing.map((sha256) => ({ path: uses.find((use) => use.sha256 === sha256)?.path ?? '', sha256 })),
    runs: runs.map(({ runId }) => runId),
    files,
    bytes,
    notReached: [
      'The file itself. If it stays as it is, the next run stores it again.',
      `Published tables and reports, in the store and in results folders${folders.length > 0 ? `, such as ${abridge(folders, 3)}` : ''}. They hold curves and counts, and no rows.`,
      isS3(store.location) ? "The bucket's old versions, replicas and backups." : 'Backups and snapshots of the disk.',
      ...((await store.backend.list('ledger')).length > 0
        ? ["This site's ledger and review pages, and the shares that it has sent."]
        : []),
    ],
  };
}

/**
 * Erases some inputs from a store, with every step that may hold their rows. It waits for runs that are under way.
 * The erasure is recorded first, so if it is killed, this or `gc` finishes it.
 */
export async function forgetInputs(names: string[], options: ForgetOptions): Promise<Forgotten> {
  const store = await Store.open(options.store);
  checkIsStore(store);
  if (options.dryRun) return erase(store, names, options);
  for (let waited = 0; ; waited += 1000) {
    try {
      return await whileCollecting(store, () => erase(store, names, options));
    } catch (error) {
      const isBusy = error instanceof InputError && error.problems[0].kind === 'run in progress';
      if (!isBusy || waited >= LONGEST_WAIT_MS) throw error;
      if (waited === 0) options.onNotice?.(`Waiting: ${error.problems[0].cause}`);
      if (await setTimeout(1000, false, { signal: options.signal }).catch(() => true)) throw error;
    }
  }
}
