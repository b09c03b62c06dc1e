import { fold } from '../lib/basics/text.js';

const TRUTH = new Map([
  ['true', '1'],
  ['yes', '1'],
  ['false', '0'],
  ['no', '0'],
]);

/** A code as it is compared: 1, 1.0, 01, TRUE and "Yes " are one code. */
export function codeKey(text: string): string {
  const folded = fold(text);
  const isNumber = /^[+-]?\d{1,15}([.,]\d*)?(e[+-]?\d+)?$/.test(folded) && !/,\d{3}$/.test(folded);
  return isNumber ? String(Number(folded.replace(',', '.'))) : (TRUTH.get(folded) ?? folded);
}

/** The names of each coded column's values 0 and 1. */
export const MEANINGS = {
  period: ['pre', 'post'],
  treatment: ['control', 'treated'],
  event: ['censored', 'event'],
} as const;

export type CodedColumn = keyof typeof MEANINGS;

/** Whether a listed code is this text. A last * matches any ending. */
export function isCode(code: string, text: string, key = codeKey): boolean {
  return (
    key(code) === key(text) ||
    (code.endsWith('*') && fold(text) !== '' && fold(text).startsWith(fold(code.slice(0, -1))))
  );
}
