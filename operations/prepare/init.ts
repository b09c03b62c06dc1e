import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { basename, dirname, posix, relative, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { matchPath } from '../../activities/prepare/staging/match-path.js';
import { mapBounded } from '../../lib/basics/concurrency.js';
import { InputError, type Problem } from '../../lib/basics/errors.js';
import { groupBy } from '../../lib/basics/groups.js';
import { abridge, byCodePoint } from '../../lib/basics/text.js';
import { commonDraft } from '../../lib/ingest/drafting/alike.js';
import { isDated } from '../../lib/ingest/drafting/candidates.js';
import { type Draft, draftSource } from '../../lib/ingest/drafting/draft.js';
import { inspectFile } from '../../lib/ingest/drafting/inspect.js';
import { scalar, sourceLines } from '../../lib/ingest/drafting/source-lines.js';
import { originOf } from '../../lib/ingest/formats/partitions.js';
import { named, refuse } from '../../lib/ingest/formats/refusal.js';
import { isQuotable } from '../../lib/ingest/values/code-lists.js';
import { headerKey } from '../../lib/ingest/values/columns.js';
import { isMissingUnit } from '../../lib/ingest/values/missing.js';
import { withEmptyStore } from '../../lib/store/empty-store.js';
import { UNDECIDED } from '../../schemas/study-file.js';

/** A folder of parts is drafted from its first. */
async function draftAll(paths: string[]): Promise<Draft[]> {
  const problems: Problem[] = [];
  const drafts: Draft[] = [];
  await withEmptyStore(async (store) => {
    for (const path of paths) {
      try {
        const matches = existsSync(path) ? await matchPath(path, '.') : [];
        const [first] = matches.sort((a, b) => byCodePoint(a.path, b.path));
        if (!first) refuse('missing file', 'there is no such file.', 'Check the path.');
        const columns = await store.withScratch((scratch) => inspectFile(first.address, scratch, originOf(first.path)));
        // One part shows only some of the units.
        drafts.push(
          draftSource(
            matches.length > 1
              ? columns.map((column) => (headerKey(column.header) === 'unit' ? { ...column, codes: null } : column))
              : columns,
          ),
        );
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
        problems.push(...named(path, error.problems));
      }
    }
  });
  if (problems.length > 0) throw new InputError(problems);
  return drafts;
}

function sourceEntry(path: string, draft: Draft, comment = ''): string[] {
  const quoted = scalar(path).replace(/^\d+$/, '"$&"');
  return [`  - path: ${quoted}${comment}`, ...sourceLines(draft).map((line) => `    ${line}`)];
}

/** Files that are alike share one source, if a pattern matches just those. `folder` is the study file's. */
async function sourcesFor(files: string[], drafts: Draft[], folder: string): Promise<string[]> {
  const given = files.map((file, i) => ({ path: relative(folder, file).replaceAll('\\', '/'), draft: drafts[i] }));
  const byPattern = groupBy(given, ({ path }) => posix.join(posix.dirname(path), `*${posix.extname(path)}`));
  const entries = await mapBounded([...byPattern], 1, async ([pattern, own]) => {
    const common = own.length > 1 && commonDraft(own.map(({ draft }) => draft));
    const matched = common ? (await matchPath(pattern, folder)).map(({ path }) => path) : [];
    if (!common || matched.length !== own.length || !own.every(({ path }) => matched.includes(path)))
      return own.flatMap(({ path, draft }) => sourceEntry(path, draft));
    const comment = `  # ${own.length} files with the same columns. If one's codes or times mean something else, add a source that names it`;
    return sourceEntry(pattern, common, comment);
  });
  return entries.flat();
}

/** The calendar spans the likeliest starts. Where their years are not written in full, it is left to the user. */
function calendarLine(drafts: Draft[]): string {
  const starts = drafts.flatMap(({ choices }) => choices.filter(({ role }) => role === 'start'));
  const years = starts.flatMap(({ chosen, candidates }) => (chosen[0] ?? candidates[0])?.years ?? []);
  const periods = 'Periods can also be a quarter, a month or "2 years"';
  if (years.length < starts.length)
    return `calendar: { from: ${UNDECIDED}, every: year }  # the first year to use. ${periods}`;
  const first = Math.min(...years.map((each) => each.first));
  return `calendar: { from: ${first}, every: year }  # the starts run from ${first} to ${Math.max(...years.map((each) => each.last))}. ${periods}`;
}

function targetLines(drafts: Draft[]): string[] {
  const codes = drafts
    .flatMap(({ choices }) => choices.filter(({ role }) => role === 'unit'))
    .flatMap(({ chosen }) => chosen[0]?.codes ?? []);
  const units = codes.filter((code) => isQuotable(code) && !isMissingUnit(code.text, []));
  const names = [...new Set(units.map(({ text, label }) => label ?? text))];
  const among = names.length > 0 ? `, among: ${abridge(names.map(scalar), 30)}` : '';
  if (!drafts.some(({ layout }) => layout === 'registry'))
    return [`targets: [${UNDECIDED}]  # the units that changed treatment${among}`];
  return [
    calendarLine(drafts),
    `targets:  # the units that changed treatment${among}`,
    `  - { unit: ${UNDECIDED}, since: ${UNDECIDED} }  # since: the year or the day of its change`,
  ];
}

/** A few blanks in the likeliest time would stop the run, so the choice is put at once. */
function invalidLines(drafts: Draft[]): string[] {
  const gappy = drafts
    .flatMap(({ choices }) => choices.filter(({ role, chosen }) => role === 'time' && chosen.length < 2))
    .flatMap(({ chosen, candidates }) => chosen[0] ?? candidates[0] ?? [])
    .filter(({ filled }) => filled > 0.95 && filled < 1);
  const names = abridge([...new Set(gappy.map(({ header }) => scalar(header)))]);
  return gappy.length > 0
    ? [`onInvalid: ${UNDECIDED}  # stop, or exclude to leave out the rows in which ${names} is blank`]
    : [];
}

/** Covariates' values are published, so identifiers, dates and free text are not offered. Nor is a role's only candidate. */
function covariateLines(drafts: Draft[]): string[] {
  const others = drafts.flatMap(({ columns, choices }) => {
    const spoken = choices.flatMap(({ role, chosen, candidates }) =>
      role === 'patient' || candidates.length === 1 ? [...chosen, ...candidates] : chosen,
    );
    return columns.filter(
      (column) => !spoken.includes(column) && !isDated(column) && (column.codes || column.kind === 'number'),
    );
  });
  const names = [...new Set(others.map(({ header }) => scalar(header)))].slice(0, 30);
  return names.length > 0 ? [`# covariates: [${names.join(', ')}]  # the other columns; none is used by default`] : [];
}

/** Writes a commented study file for some extracts. Gives the number of lines that wait for a decision. */
export async function initStudy(files: string[], out: string): Promise<number> {
  if (existsSync(out))
    throw new InputError({
      where: out,
      kind: 'file exists',
      cause: 'it already exists.',
      remedy: 'Choose another with --out.',
    });
  const drafts = await draftAll(files);
  const folder = dirname(resolve(out));
  const schema = createRequire(import.meta.url).resolve('synthetic-survival-control/study.schema.json');
  const lines = [
    `name: ${scalar(basename(folder) || 'study')}`,
    `timeUnit: ${UNDECIDED}  # days, weeks, months or years. A source in another unit can have a timeUnit of its own`,
    'sources:',
    ...(await sourcesFor(files, drafts, folder)),
    ...targetLines(drafts),
    ...invalidLines(drafts),
    '',
    "estimator: { method: hierarchical }  # or pcr (the paper's), stacked, simplex, did, cox",
    '',
    '# Optional, with their defaults:',
    ...covariateLines(drafts),
    '# grid: { points: 100 }  # add a horizon before you look at the results',
    '# bootstrap: { replicates: 500, level: 0.95 }',
    '',
    `# yaml-language-server: $schema=${pathToFileURL(schema)}`,
  ];
  mkdirSync(folder, { recursive: true });
  writeFileSync(out, `# Replace each ${UNDECIDED}, then run:  ssc check ${basename(out)}\n${lines.join('\n')}\n`, {
    flag: 'wx',
  });
  return lines.filter((line) => line.includes(UNDECIDED)).length;
}
