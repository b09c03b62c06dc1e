import { codeKey } from '../../../schemas/codes.js';
import { fold } from '../../basics/text.js';

/** Blank, R's NA, SQL's NULL, Excel's #N/A, and the dots of SAS and Stata. */
const MISSING = /^(|na|n\/a|n\.a\.?|#n\/a|<na>|nan|nat|null|#null!|\\n|\.[a-z_]?)$/;
/** Missing among numbers or dates, but a level of its own among words: "-" can mean negative, and "none" no therapy. */
const MISSING_AMONG_NUMBERS = /^(-+|–|—|\?+|none|nil|missing|unknown|unk|nk|nd|not (done|known|available|recorded))$/;

export function isMissing(text: string, declared: readonly string[]): boolean {
  return MISSING.test(fold(text)) || declared.some((code) => codeKey(code) === codeKey(text));
}

export function isMissingAmongNumbers(text: string): boolean {
  return MISSING_AMONG_NUMBERS.test(fold(text));
}
