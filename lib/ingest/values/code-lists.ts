import { type CodedColumn, codeKey, MEANINGS } from '../../../schemas/codes.js';
import { byCodePoint, plural, tidy } from '../../basics/text.js';
import { isMissing } from './missing.js';
import type { Spelling } from './survey.js';

const MOST_CODES = 12;
const MOST_YEARS = 60;

const OTHER_CAUSES =
  'List a code under  competing: [?]  if it prevents the event, as death from another cause does. List it under "censored" only if the event could still have come, as after loss to follow-up: to censor a competing cause overstates the risk.';

export const isYear = (text: string) => /^(19|20)\d\d$/.test(codeKey(text));

/** A value that could be an identifier, a date or a note, which a shifted row would put here, is never quoted. */
export function isQuotable({ text, rows }: Pick<Spelling, 'text' | 'rows'>): boolean {
  // On one row alone, only a small number or a single word is plainly a code.
  if (rows === 1 && !/^\s*(-?\d{1,2}([.,]\d{1,2})?|[\p{L}?./-]{0,20})\s*$/u.test(text)) return false;
  return text.length <= 120 && !/\d{4}|\d[-/.]\d+[-/.]\d/.test(text);
}

/** One entry for each code, however it is spelt. */
export function distinctCodes(spellings: Spelling[]): Spelling[] {
  const codes = new Map<string, Spelling>();
  for (const spelling of spellings) {
    const key = codeKey(spelling.text);
    const first = codes.get(key) ?? { ...spelling, text: tidy(spelling.text), rows: 0 };
    codes.set(key, { ...first, rows: first.rows + spelling.rows });
  }
  return [...codes.values()].sort((a, b) => byCodePoint(a.text, b.text));
}

/** The codes that a message may name. None if there are too many to be codes. */
export function nameable(codes: Spelling[]): Spelling[] {
  const years = codes.filter(({ text }) => isYear(text));
  const areYears = years.length > codes.length / 2 && years.length <= MOST_YEARS;
  if (codes.length - (areYears ? years.length : 0) > MOST_CODES) return [];
  return codes.filter((code) => isQuotable(code) || (areYears && years.includes(code)));
}

function inWords(items: string[]): string {
  return items.length > 1 ? `${items.slice(0, -1).join(', ')} and ${items.at(-1)}` : items.join('');
}

/** Every code with its number of rows. Empty if they cannot be named. */
export function countedCodes(codes: Spelling[]): string {
  const named = nameable(codes);
  const counted = named.map(
    ({ text, rows, label }) =>
      `${text === '' ? 'a blank' : text}${label ? ` "${tidy(label)}"` : ''} (${plural(rows, 'row')})`,
  );
  const others = codes.length - named.length;
  return named.length === 0 ? '' : inWords([...counted, ...(others > 0 ? [plural(others, 'other value')] : [])]);
}

/** The key to fill in. No code is assigned: only the user knows what each means. */
export function valuesKey(role: CodedColumn): string {
  const meanings = role === 'event' ? MEANINGS.event.toReversed() : MEANINGS[role];
  return `values: { ${role}: { ${meanings.map((meaning) => `${meaning}: [?]`).join(', ')} } }`;
}

/** The remedy for codes that are not understood. */
export function askForCodes(role: CodedColumn, codes: Spelling[]): string {
  const counted = countedCodes(codes);
  const ask = counted
    ? `The ${codes.length > 1 ? 'codes are' : 'only code is'} ${counted}. Say which is which:  ${valuesKey(role)}`
    : `The column has ${plural(codes.length, 'different value')}. Check that it is the right one, and say what they mean:  ${valuesKey(role)}`;
  const hasYears = role === 'period' && nameable(codes).some(({ text }) => isYear(text));
  return [
    ask,
    role === 'event' && codes.filter(({ text }) => !isMissing(text, [])).length > 2 && OTHER_CAUSES,
    codes.some(({ text }) => text === '') && 'A blank is written "".',
    hasYears && 'A range of years is written FIRST-LAST. To read the years apart, use  layout: registry',
  ]
    .filter(Boolean)
    .join('\n');
}
