import { isAbsolute } from 'node:path';
import { InputError, type Problem } from '../../../lib/basics/errors.js';
import { byCodePoint } from '../../../lib/basics/text.js';
import { isS3 } from '../../../lib/store/store.js';
import { LIMITS } from '../../../schemas/limits.js';
import type { Study } from '../../../schemas/study.js';
import { mortalitySourcesOf, tablesOf } from '../../../schemas/study.js';
import { type Match, matchPath } from './match-path.js';

export interface FoundFile extends Match {
  source: number;
  /** Its name in the source's query. */
  table?: string;
  role?: 'expectedMortality';
}

/** Resolves every source afresh. Throws an {@link InputError} that lists all that are missing or read twice. */
export async function findFiles(
  study: Study,
  studyFile: string,
  folder: string,
): Promise<{ files: FoundFile[]; warnings: string[] }> {
  const problems: Problem[] = [];
  const matches: FoundFile[] = [];
  const wanted = study.sources.flatMap((each, source) => tablesOf(each).map((table) => ({ ...table, source })));
  const ofPopulation = mortalitySourcesOf(study).map(({ path }, source) => ({
    path,
    source,
    role: 'expectedMortality' as const,
  }));
  for (const { source, path, table, role } of [...wanted, ...ofPopulation] as Omit<
    FoundFile,
    'address' | 'isNamed'
  >[]) {
    const found = await matchPath(path, folder);
    matches.push(
      ...found.sort((a, b) => byCodePoint(a.path, b.path)).map((match) => ({ ...match, source, table, role })),
    );
    if (found.length > 0) continue;
    problems.push({
      where: `${studyFile}, ${role ?? `sources[${source}]`}`,
      kind: `no file matches ${path}`,
      cause: `no file matches ${path}.`,
      remedy: `Check the path${isS3(path) || isAbsolute(path) ? '' : `, which starts at ${folder}`}. For a whole folder, write FOLDER/*.csv.`,
    });
  }

  const warnings: string[] = [];
  const named = new Set(matches.filter(({ isNamed, table }) => isNamed && !table).map(({ address }) => address));
  const readers = new Map<string, FoundFile>();
  const lifeTables = matches.filter(({ role }) => role);
  for (const file of matches) {
    // A pattern of extracts may match the life table beside them.
    if (file.role || (!file.isNamed && lifeTables.some(({ address }) => address === file.address))) continue;
    const { sheet, where } = study.sources[file.source];
    // Sources that select their own rows may share a file. A patient whom two of them select is found as a duplicate.
    const identity = JSON.stringify([file.address, sheet, where, file.table && [file.source, file.table]]);
    const earlier = readers.get(identity);
    if (!file.isNamed && !file.table && named.has(file.address)) {
      warnings.push(
        `${file.path} also matches ${study.sources[file.source].path}. It is read once, by the source that names it.`,
      );
    } else if (earlier) {
      problems.push({
        where: file.path,
        kind: 'file matched twice',
        cause: `it is matched by sources[${file.source}] and, as ${earlier.path}, by sources[${earlier.source}], so its rows would be duplicates.`,
        remedy: 'Narrow one of the two paths.',
      });
    } else readers.set(identity, file);
  }
  if (readers.size > LIMITS.files) {
    const cause = `${readers.size} files match, and the limit is ${LIMITS.files}.`;
    problems.push({ where: studyFile, kind: 'over a limit', cause, remedy: 'Narrow the paths, or join small files.' });
  }
  if (problems.length > 0) throw new InputError(problems);
  return { files: [...readers.values(), ...lifeTables], warnings };
}
