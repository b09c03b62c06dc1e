import { existsSync, mkdirSync, statSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { basename, dirname, relative, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { stringify } from 'yaml';
import { InputError, type Problem } from '../lib/basics/errors.js';
import { abridge } from '../lib/basics/text.js';
import { type InspectedColumn, inspectFile, type Role } from '../lib/ingest/drafting/inspect.js';
import { named } from '../lib/ingest/formats/refusal.js';
import { needsDeclaring, standardCodes } from '../lib/ingest/values/coded-field.js';
import { headerKey } from '../lib/ingest/values/columns.js';
import { type CodedColumn, codeKey, MEANINGS } from '../schemas/codes.js';
import { STANDARD_COLUMNS } from '../schemas/study.js';
import { UNDECIDED } from '../schemas/study-file.js';
import { withEmptyStore } from './empty-store.js';

const MOST_CODES = 12;

const scalar = (text: string) =>
  /^[\p{L}][\p{L}\d_./-]*$/u.test(text) ? stringify(text).trim() : JSON.stringify(text);
const roleOf = (columns: InspectedColumn[], role: Role) => columns.find((column) => column.role === role);

/** What a code means is never guessed: the codes found are listed, and the user sorts them. */
function valueLines(columns: InspectedColumn[], roles: CodedColumn[]): string[] {
  const lines = roles.flatMap((role) => {
    const column = roleOf(columns, role);
    if (!column) return [];
    const codes = column.codes && column.codes.length <= MOST_CODES ? column.codes : null;
    const isStandard = codes?.every((code) => standardCodes(role).flat().includes(codeKey(code)));
    if (isStandard && !needsDeclaring(role, column.header)) return [];
    const meanings = MEANINGS[role].map((meaning) => `${meaning}: [${UNDECIDED}]`).join(', ');
    return `      ${role}: { ${meanings} }  # ${codes ? `found: ${codes.join(', ')}` : 'it has too many values to be codes'}`;
  });
  return lines.length > 0 ? ['    values:', ...lines] : [];
}

function sourceLines(columns: InspectedColumn[]): string[] {
  const dates = columns.filter(({ isDate }) => isDate).map(({ header }) => header);
  const isWide = dates.length >= 2 && !(roleOf(columns, 'time') && roleOf(columns, 'period'));
  const roles = isWide ? (['patient', 'unit'] as const) : STANDARD_COLUMNS;
  const mappings = roles.flatMap((role) => {
    const column = roleOf(columns, role);
    if (!column)
      return role === 'unit'
        ? []
        : `      ${role}: ${UNDECIDED}  # one of: ${abridge(
            columns.map(({ header }) => header),
            20,
          )}`;
    return headerKey(column.header) === role
      ? []
      : `      ${role}: ${scalar(column.header)}  # guessed from its name: check it`;
  });
  const period = `start: ${UNDECIDED}, events: [${UNDECIDED}], lastSeen: ${UNDECIDED}`;
  const treatment = roleOf(columns, 'treatment');
  const wide = [
    '    layout: wide',
    '    # dateFormat: DD/MM/YYYY  # needed only if the dates leave the order open',
    `    periods:  # date columns: ${dates.join(', ')}`,
    `      pre: { ${period} }`,
    `      post: { ${period}, treatment: ${treatment ? scalar(treatment.header) : UNDECIDED} }`,
  ];
  const ownUnit = /days|weeks|months|years/.exec(headerKey(roleOf(columns, 'time')?.header ?? ''))?.[0];
  return [
    ...(roleOf(columns, 'unit')
      ? []
      : [`    unit: ${UNDECIDED}  # there is no unit column: name the unit that this file is`]),
    ...(isWide ? wide : ownUnit ? [`    timeUnit: ${ownUnit}  # guessed from the column's name: check it`] : []),
    ...(mappings.length > 0 ? ['    columns:', ...mappings] : []),
    ...valueLines(columns, isWide ? ['treatment'] : ['period', 'treatment', 'event']),
  ];
}

async function inspectAll(files: string[]): Promise<InspectedColumn[][]> {
  const problems: Problem[] = [];
  const inspected: InspectedColumn[][] = [];
  await withEmptyStore(async (store) => {
    for (const file of files) {
      try {
        if (!statSync(file, { throwIfNoEntry: false })?.isFile()) {
          throw new InputError({
            where: '',
            kind: 'missing file',
            cause: 'there is no such file.',
            remedy: 'Check the path.',
          });
        }
        inspected.push(await store.withScratch((scratch) => inspectFile(resolve(file), scratch)));
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
        problems.push(...named(file, error.problems));
      }
    }
  });
  if (problems.length > 0) throw new InputError(problems);
  return inspected;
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
  const inspected = await inspectAll(files);
  const folder = dirname(resolve(out));
  const all = inspected.flat();
  const units = [...new Set(all.flatMap(({ role, codes }) => (role === 'unit' && codes) || []))];
  const others = [...new Set(all.filter(({ role, isDate }) => !role && !isDate).map(({ header }) => scalar(header)))];
  const schema = createRequire(import.meta.url).resolve('synthetic-survival-control/study.schema.json');
  const lines = [
    `name: ${scalar(basename(folder) || 'study')}`,
    `timeUnit: ${UNDECIDED}  # days, weeks, months or years. A source in another unit can have a timeUnit of its own`,
    'sources:',
    ...files.flatMap((file, i) => [
      `  - path: ${scalar(relative(folder, file).replaceAll('\\', '/'))}`,
      ...sourceLines(inspected[i]),
    ]),
    `targets: [${UNDECIDED}]  # the units that changed treatment${units.length > 0 ? `, among: ${abridge(units, 30)}` : ''}`,
    '',
    '# Optional, with their defaults:',
    ...(others.length > 0
      ? [`# covariates: [${others.slice(0, 30).join(', ')}]  # the other columns; none is used by default`]
      : []),
    '# grid: { points: 100 }  # add a horizon before you look at the results',
    '# estimator: { method: pcr, rank: auto }  # or stacked, simplex, cox',
    '# bootstrap: { replicates: 500, level: 0.95 }',
    '# onInvalid: stop  # or exclude',
    '',
    `# yaml-language-server: $schema=${pathToFileURL(schema)}`,
  ];
  mkdirSync(folder, { recursive: true });
  writeFileSync(out, `# Replace each ${UNDECIDED}, then run:  ssc check ${basename(out)}\n${lines.join('\n')}\n`, {
    flag: 'wx',
  });
  return lines.filter((line) => line.includes(UNDECIDED)).length;
}
