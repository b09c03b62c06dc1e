import { z } from 'zod';
import { codeKey } from './codes.js';

const codes = z.array(z.union([z.string(), z.number()]).transform(String)).default([]);

export const sexCodesSchema = z.strictObject({ male: codes, female: codes });
export type SexCodes = z.output<typeof sexCodesSchema>;

const WORDS = { male: /^(m|males?|man|men)$/, female: /^(f|females?|woman|women)$/ };
const SEXES = ['male', 'female'] as const;

/** What joins a patient to a population's life table. A code that is neither listed nor a plain word stays as it is. */
export function sexKey(text: string, listed?: SexCodes, label = ''): string {
  const key = codeKey(text);
  return (
    SEXES.find((sex) => listed?.[sex].some((code) => codeKey(code) === key)) ??
    SEXES.find((sex) => WORDS[sex].test(key) || WORDS[sex].test(codeKey(label))) ??
    key
  );
}
