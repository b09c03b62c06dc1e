import { type CodedColumn, codeKey, MEANINGS } from '../../../schemas/codes.js';
import { abridge, tidy } from '../../basics/text.js';
import { lookup } from '../database/sql.js';
import { inColumn, refuse } from '../formats/refusal.js';
import type { Column } from './columns.js';
import type { Field, OpenFile } from './field.js';
import { isMissing } from './missing.js';

const MOST_QUOTED = 12;

/** The codes for 0 and 1 that need no declaring. */
export function standardCodes(role: CodedColumn): string[][] {
  return [
    ['0', 'n', MEANINGS[role][0]],
    ['1', 'y', MEANINGS[role][1]],
  ];
}

/** In a column such as CDISC's CNSR, 1 means censored, so not even 0 and 1 can be taken as read. */
export function needsDeclaring(role: CodedColumn, header: string): boolean {
  return role === 'event' && /cnsr|censor|^cens$|^alive$/i.test(header);
}

/** A value that could be an identifier or a date, which a shifted row would put here, is never quoted. */
export function isQuotable(text: string): boolean {
  return text.length <= 30 && !/\d{4}|\d[-/.]\d+[-/.]\d/.test(text);
}

function example(role: CodedColumn, codes: string[]): string {
  const [zero = '…', one = '…'] = codes.filter(isQuotable).sort();
  const meanings = [`${MEANINGS[role][0]}: [${zero}]`, `${MEANINGS[role][1]}: [${one}]`];
  if (role === 'event') meanings.reverse();
  return `Say what the codes mean in the study file, for example:  values: { ${role}: { ${meanings.join(', ')} } }`;
}

/** A period, treatment or event column as 0 and 1. No code's meaning is ever guessed. */
export async function codedField(
  file: OpenFile,
  role: CodedColumn,
  column: Column,
  name: string = role,
): Promise<Field> {
  const declared: Record<string, string[]> | undefined = file.reading.values[role];
  const where = inColumn(column.header);
  if (!declared && needsDeclaring(role, column.header)) {
    const cause = 'in a column of this name 1 usually means censored, not an event.';
    refuse('undeclared codes', cause, example(role, []).replace('[…]', '[0]').replace('[…]', '[1]'), where);
  }
  const codes = declared ? MEANINGS[role].map((meaning) => declared[meaning].map(codeKey)) : standardCodes(role);
  const spellings = await file.survey.ask({ column });
  const meanings = new Map<string, number>();
  const unknown = new Set<string>();
  for (const { text } of spellings) {
    const meaning = codes.findIndex((list) => list.includes(codeKey(text)));
    if (meaning >= 0) meanings.set(text, meaning);
    else if (!isMissing(text, [])) unknown.add(text);
  }

  const all = [
    ...new Set(spellings.filter(({ text }) => meanings.has(text) || unknown.has(text)).map(({ text }) => tidy(text))),
  ];
  const shown = all.length <= MOST_QUOTED ? [...new Set([...unknown].map(tidy))].filter(isQuotable) : [];
  const isUnknown = lookup(column.sql, new Map([...unknown].map((text) => [text, 1])), 'TINYINT');
  return {
    name,
    sql: lookup(column.sql, meanings, 'TINYINT'),
    checks: [
      {
        where,
        kind: `unknown ${role} code`,
        condition: `${name} IS NULL AND ${isUnknown} IS NOT NULL`,
        cause:
          shown.length > 1
            ? `${abridge(shown)} are not known ${role} codes`
            : `${shown[0] ?? 'a value'} is not a known ${role} code`,
        remedy: example(role, all.length === 2 ? all : []),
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
        remedy: 'Fill it in.',
      },
    ],
  };
}

/** NULL in a file with no treatment column, where the targets and their changes decide. */
export async function treatmentField(file: OpenFile): Promise<Field> {
  if (file.columns.has('treatment')) return codedField(file, 'treatment', file.columns.for('treatment'));
  return { name: 'treatment', sql: 'NULL::TINYINT', checks: [] };
}
