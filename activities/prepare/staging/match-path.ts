import { existsSync, realpathSync, statSync } from 'node:fs';
import { isAbsolute, posix, resolve } from 'node:path';
import { InputError } from '../../../lib/basics/errors.js';
import { isS3 } from '../../../lib/store/store.js';

export interface Match {
  /** As results name it: relative to the study file if its source is. */
  path: string;
  /** Its real path or S3 address. */
  address: string;
  /** Whether the source names it, rather than matching it with a pattern. */
  isNamed: boolean;
}

const WILD = /[*?[{]/;

/** Windows writes SITE.CSV, and a site left out for that alone would go unnoticed. */
function inAnyCase(pattern: string): string {
  const bothCases = (ending: string) => ending.replace(/[a-z]/gi, (c) => `[${c.toLowerCase()}${c.toUpperCase()}]`);
  return WILD.test(pattern) ? pattern.replace(/\.([a-z][a-z\d.]*|\{[a-z\d.,]+\})$/i, bothCases) : pattern;
}

/** Office's lock files, and the marks that Spark leaves beside its parts. */
const isLitter = (path: string) =>
  /^(~\$|_SUCCESS$|_(started|committed)_|_(common_)?metadata$)/.test(posix.basename(path));

/** The files of a folder that Spark, Hive or Arrow wrote as one table. None if it is any other folder. */
function partsOf(folder: string, paths: string[]): string[] {
  const [unfinished] = paths.flatMap((path) => /(?<=^|\/)(_temporary|_delta_log)(?=\/)/.exec(path)?.[0] ?? []);
  if (unfinished) {
    const isDelta = unfinished === '_delta_log';
    throw new InputError({
      where: folder,
      kind: 'folder is not a finished table',
      cause: isDelta ? 'it is a Delta table, whose folder keeps deleted rows too.' : 'it is still being written.',
      remedy: isDelta ? 'Export the table as plain Parquet.' : 'Wait until its _temporary folder is gone.',
    });
  }
  const files = paths.filter((path) => !/(^|\/)[_.][^=]*(\/|$)/.test(path));
  const isPart = (path: string) => /(^|\/)part[-.]\d|=[^/]*\/|\.parquet$/i.test(path);
  return files.every(isPart) ? files : [];
}

/** A path that exists is that very file, even if it has brackets in it. */
async function matchLocal(pattern: string, folder: string): Promise<Match[]> {
  const exact = resolve(folder, pattern);
  const isFolder = existsSync(exact) && statSync(exact).isDirectory();
  if (existsSync(exact) && !isFolder)
    return statSync(exact).isFile() ? [{ path: pattern, address: realpathSync(exact), isNamed: true }] : [];
  const { globSync } = await import('tinyglobby');
  const paths = isFolder
    ? partsOf(pattern, globSync('**', { cwd: exact })).map((part) => posix.join(pattern, part))
    : globSync(inAnyCase(pattern), { cwd: folder, absolute: isAbsolute(pattern), expandDirectories: false });
  return paths.map((path) => ({ path, address: realpathSync(resolve(folder, path)), isNamed: false }));
}

async function matchS3(given: string): Promise<Match[]> {
  const [{ S3Backend }, { default: picomatch }] = await Promise.all([
    import('../../../lib/store/s3-backend.js'),
    import('picomatch'),
  ]);
  const pattern = given.replace(/\/$/, '');
  const base = pattern.replace(/[*?[{].*/, '').replace(/(?<!\/)\/[^/]*$/, '');
  const keys = (await new S3Backend(base).list('')).map(({ key }) => key).filter((key) => !key.endsWith('/'));
  const rest = pattern.slice(base.length + 1);
  const matchOf = (key: string) => ({ path: `${base}/${key}`, address: `${base}/${key}`, isNamed: key === rest });
  if (keys.includes(rest)) return [matchOf(rest)];
  const prefix = rest && `${rest}/`;
  const inside = keys.filter((key) => key.startsWith(prefix)).map((key) => key.slice(prefix.length));
  if (inside.length > 0 || rest === '') return partsOf(pattern, inside).map((part) => matchOf(prefix + part));
  const isMatch = picomatch(inAnyCase(rest));
  return keys.filter((key) => isMatch(key)).map(matchOf);
}

/** The files that a source's path means, by one rule on a disk and on S3. */
export async function matchPath(pattern: string, folder: string): Promise<Match[]> {
  const matches = isS3(pattern) ? await matchS3(pattern) : await matchLocal(pattern, folder);
  return matches.filter(({ path, isNamed }) => isNamed || !isLitter(path));
}
