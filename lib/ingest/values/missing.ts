import { codeKey } from '../../../schemas/codes.js';
import { fold, tidy } from '../../basics/text.js';

/** Blank, R's NA, SQL's NULL, Excel's #N/A, the dots of SAS and Stata, and the marks of TCGA, GDC and SEER. */
const MISSING =
  /^(|na|n\/a|n\.a\.?|#n\/a|<na>|nan|nat|null|#null!|\\n|\.[a-z_]?|\[(not available|not applicable)\]|'--|blank\(s\))$/;
/** There is no such number or date. Among words it is a level of its own: "-" can mean negative, and "none" no therapy. */
const NONE = /^(-+|–|—|none|nil|not applicable)$/;
/** There is such a number or date, but it is not known. */
const UNKNOWN = /^\[?(\?+|missing|unknown|unk|nk|nd|not (done|known|available|recorded|reported))\]?$/;

function isDeclaredMissing(text: string, declared: readonly string[]): boolean {
  return declared.some((code) => codeKey(code) === codeKey(text));
}

export function isMissing(text: string, declared: readonly string[]): boolean {
  return MISSING.test(fold(text)) || isDeclaredMissing(text, declared);
}

export function isMissingAmongNumbers(text: string): boolean {
  return NONE.test(fold(text)) || UNKNOWN.test(fold(text));
}

/** "[Not Available]" also stands in the date of a death that has not happened. */
export const saysUnknown = (text: string) => UNKNOWN.test(fold(text)) && !MISSING.test(fold(text));

/** NA is Namibia, Nan a province of Thailand, and Nat could be a name too. */
export function isMissingUnit(text: string, declared: readonly string[]): boolean {
  return (
    isDeclaredMissing(text, declared) || (MISSING.test(fold(text)) && !/^(NA|Na|na|Nan|NAN|Nat|NAT)$/.test(tidy(text)))
  );
}
