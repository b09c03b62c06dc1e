import type { CodedColumn } from '../../../schemas/codes.js';
import { fold } from '../../basics/text.js';

/** What a column's name says of a 1 or a yes in it: the role's second meaning, its first, or nothing for certain. */
export type NameSense = 'plain' | 'reverse' | 'open';

const EVENT =
  /^(events?|evt|died|dead|deaths?|deceased|dth|dthfl|fail(ed|ure)?|progress(ed|ion)|relapsed?|recurr(ed|ence))$/;
const NO_EVENT = /^(alive|living|surviv(ed|es|ing|or)|eventfree)$/;
const CENSORING = /cnsr|censor|\bcens\b/;
const NEGATION = /^(no|not|non|without|free)$/;
/** Beside these, a word for the event only names what the codes are about. */
const CLASSIFYING = /^(status|state|vital|type|code|cause|survival|or)$/;

const REVERSE = {
  period: /^(is )?(pre|before)( period| change)?$/,
  treatment: /^(is )?(control|placebo|untreated|not treated)$/,
};

/** A header's words, however it joins them. */
export function wordsOf(header: string): string[] {
  return fold(header.replace(/([a-z])([A-Z])/g, '$1 $2')).match(/\p{L}+/gu) ?? [];
}

export function senseOf(role: CodedColumn, header: string): NameSense {
  const words = wordsOf(header);
  if (role !== 'event') return REVERSE[role].test(words.join(' ')) ? 'reverse' : 'plain';
  const has = (pattern: RegExp) => words.some((word) => pattern.test(word));
  if (CENSORING.test(words.join(' '))) return 'reverse';
  if (has(NO_EVENT)) return has(EVENT) || has(NEGATION) ? 'open' : 'reverse';
  if (!has(EVENT) || has(CLASSIFYING)) return 'open';
  // "Event, yes/no" negates nothing.
  const isNegated = has(NEGATION) && !words.includes('yes');
  return isNegated ? 'reverse' : 'plain';
}
