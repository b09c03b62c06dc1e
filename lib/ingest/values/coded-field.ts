import { distance } from 'fastest-levenshtein';
import { type CodedColumn, codeKey, isCode, MEANINGS } from '../../../schemas/codes.js';
import { abridge } from '../../basics/text.js';
import { lookup } from '../database/sql.js';
import { inColumn, refuse } from '../formats/refusal.js';
import { askForCodes, distinctCodes, isYear, nameable, valuesKey } from './code-lists.js';
import { senseOf, wordsOf } from './code-names.js';
import type { Column } from './columns.js';
import { DATE_ORDERS, dayPart, parseDate } from './dates.js';
import type { Field, OpenFile } from './field.js';
import { isMissing, isMissingAmongNumbers, saysUnknown } from './missing.js';
import type { Spelling } from './survey.js';

/** The codes for 0 and 1 that need no declaring. */
export function standardCodes(role: CodedColumn): string[][] {
  return [
    ['0', 'n', MEANINGS[role][0]],
    ['1', 'y', MEANINGS[role][1]],
  ];
}

/** Whether a listed code is this text, or a range of years that holds it. */
function covers(code: string, text: string): boolean {
  const key = codeKey(text);
  const range = /^(\d{4}) ?(?:-|–|\.\.|to) ?(\d{4})$/.exec(code);
  return isCode(code, text) || (range !== null && isYear(key) && key >= range[1] && key <= range[2]);
}

function isLabelledInReverse(role: CodedColumn, { text, label }: Spelling): boolean {
  if (label === undefined) return false;
  if (/^[1y]$/.test(codeKey(text))) return codeKey(label) === '0' || senseOf(role, label) === 'reverse';
  return codeKey(label) === '1' || (role === 'event' && senseOf(role, label) === 'plain');
}

/** 0 and 1, or no and yes, mean something only by the column's name. */
function readByName(file: OpenFile, role: CodedColumn, { header }: Column, codes: Spelling[]): void {
  const binary = codes.filter(({ text }) => /^[01yn]$/.test(codeKey(text)));
  const sense = binary.some((code) => isLabelledInReverse(role, code)) ? 'reverse' : senseOf(role, header);
  if (sense === 'plain' || binary.length === 0) return;
  if (sense === 'reverse' || file.reading.layout !== 'long') {
    const cause =
      sense === 'reverse'
        ? `by its name or its labels, a 1 or a yes in this column may mean ${MEANINGS[role][0]}, so its codes must be declared.`
        : 'its name does not say which code is the event, and registries differ in that.';
    refuse('undeclared codes', cause, askForCodes(role, codes), inColumn(header));
  }
  file.doubts.push({
    check: 'event_codes',
    where: inColumn(header),
    cause:
      'its codes are not declared, and its name does not say what they mean. 1 or yes was read as the event, and 0 or no as censored. Some registries code the reverse.',
    remedy: `Check the file's codebook, and declare them:  ${valuesKey(role)}`,
  });
}

export function holdsDates(spellings: Spelling[]): boolean {
  const given = spellings.filter(({ text }) => !isMissing(text, []) && !isMissingAmongNumbers(text));
  const isDate = (text: string) =>
    /\D/.test(text.trim()) && DATE_ORDERS.some((order) => parseDate(dayPart(text), order));
  return given.filter(({ text }) => isDate(text)).length > given.length / 2;
}

function refuseDates({ reading }: OpenFile, role: CodedColumn, { header }: Column, spellings: Spelling[]): void {
  if (reading.values[role] || spellings.length < 3 || !holdsDates(spellings)) return;
  const remedy =
    role === 'event'
      ? 'A date of the event can stand for the status in  layout: registry'
      : 'Check that it is the right column.';
  refuse('dates for codes', 'it holds dates, and not codes.', remedy, inColumn(header));
}

/** A period, treatment or event column as 0 and 1. No code's meaning is ever guessed. */
export async function codedField(
  file: OpenFile,
  role: CodedColumn,
  column: Column,
  name: string = role,
): Promise<Field> {
  const declared: Record<string, string[] | 'otherwise' | undefined> | undefined = file.reading.values[role];
  const where = inColumn(column.header);
  const given = declared
    ? [...MEANINGS[role], 'competing'].map((meaning) => declared[meaning] ?? [])
    : standardCodes(role);
  const lists = given.map((list) => (list === 'otherwise' ? [] : list.map(codeKey)));
  const rest = given.indexOf('otherwise');
  const spellings = await file.survey.ask({ column, blanks: true, expectsFew: true });
  refuseDates(file, role, column, spellings);
  const meaningsOf = (text: string) =>
    lists.flatMap((list, meaning) => (list.some((code) => covers(code, text)) ? meaning : []));
  // A factor's values may be declared by their stored codes, but only if the values themselves do not all fit.
  const stored = file.sheet.codes?.(column.index);
  const allFit = (nameOf: (text: string) => string) =>
    spellings.every(({ text }) => text === '' || meaningsOf(nameOf(text)).length > 0);
  const byStored = (text: string) => stored?.get(text) ?? text;
  const isByStored = declared && !allFit((text) => text) && allFit(byStored);
  const codes = distinctCodes(spellings);
  const meanings = new Map<string, number>();
  const unknown = new Set<string>();
  for (const { text, label } of spellings) {
    const fitting = meaningsOf(isByStored ? byStored(text) : text);
    if (fitting.length === 0 && declared && label) fitting.push(...meaningsOf(label));
    if (fitting.length === 0 && rest >= 0 && !isMissing(text, []) && !saysUnknown(label ?? text)) fitting.push(rest);
    if (fitting.length > 1)
      refuse('code with two meanings', `${codeKey(text)} has two meanings under "values".`, 'Keep one.', where);
    if (fitting.length === 1) meanings.set(text, fitting[0]);
    else if (!isMissing(text, [])) unknown.add(text);
  }
  if (!declared) readByName(file, role, column, codes);

  const unknownKeys = new Set([...unknown].map(codeKey));
  const shown = nameable(codes).flatMap(({ text }) => (unknownKeys.has(codeKey(text)) ? text : []));
  const others = shown.length < unknownKeys.size ? ' and other values' : '';
  const subject = shown.length === 0 ? 'a value' : `${abridge(shown, 20)}${others}`;
  const isOne = shown.length === 0 || unknownKeys.size === 1;
  const cell = meanings.has('') ? `coalesce(${column.sql}, '')` : column.sql;
  const isUnknown = lookup(column.sql, new Map([...unknown].map((text) => [text, 1])), 'TINYINT');
  const ask = askForCodes(role, codes);
  return {
    name,
    sql: lookup(cell, meanings, 'TINYINT'),
    checks: [
      {
        where,
        kind: `unknown ${role} code`,
        condition: `${name} IS NULL AND ${isUnknown} IS NOT NULL`,
        cause: `${subject} ${isOne ? `is not a known ${role} code` : `are not known ${role} codes`}`,
        remedy: ask,
        concerns: role === 'event' ? 'event code' : undefined,
        // With 1/2 coding, leaving out the 2s would silently turn everyone else into an event.
        isFatal:
          !declared &&
          new Set(meanings.values()).size < 2 &&
          spellings.some(({ text, rows }) => unknown.has(text) && rows > 1),
      },
      {
        where,
        kind: `missing ${role}`,
        condition: `${name} IS NULL AND ${isUnknown} IS NULL`,
        cause: `the ${role} is missing`,
        remedy: `Fill it in, or declare the code that stands there. ${ask}`,
        concerns: role === 'event' ? 'missing event' : undefined,
      },
    ],
  };
}

export const isLikeTreatment = (header: string) =>
  wordsOf(header).some(
    (word) => /^(arm|regimen|therapy|drug|tx|rx|trt\w*|treat\w*)$/.test(word) || distance(word, 'treatment') <= 2,
  );

/** In the long layout, a column that was meant to be mapped would turn the holdout into treated patients. */
function checkNoTreatment({ reading, sheet, columns, notes }: OpenFile): void {
  if (reading.layout !== 'long' || reading.ignore?.includes('treatment')) return;
  const unread = sheet.header.cells.filter((header, i) => !columns.used.includes(i) && isLikeTreatment(header));
  if (unread.length > 0) {
    refuse(
      'missing column',
      `not found, but the file has: ${abridge(unread)}.`,
      "Name the column:  columns: { treatment: … }  Or, if all of a target's patients in period 1 are treated and no others:  ignore: [treatment]",
      inColumn('treatment'),
    );
  }
  notes.push("it has no treatment column, so a target's patients in period 1 are treated, and all others on control.");
}

/** NULL in a file with no treatment column, where the targets and their changes decide. */
export async function treatmentField(file: OpenFile): Promise<Field> {
  if (file.columns.has('treatment')) return codedField(file, 'treatment', file.columns.for('treatment'));
  checkNoTreatment(file);
  return { name: 'treatment', sql: 'NULL::TINYINT', checks: [] };
}
