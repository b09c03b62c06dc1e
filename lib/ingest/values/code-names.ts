import type { CodedColumn } from '../../../schemas/codes.js';
import { fold } from '../../basics/text.js';

/** What a column's name says of a 1 or a yes in it: the role's second meaning, its first, or nothing for certain. */
export type NameSense = 'plain' | 'reverse' | 'open';

const EVENT =
  /^(events?|evt|died|dead|deaths?|deceased|dth|dthfl|fail(ed|ure)?|progress(ed|ion)|relapsed?|recurr(ed|ence))$/;
const NO_EVENT = /^(alive|living|surviv(ed|es|ing|or)|eventfree)$/;
const CENSORING = /cnsr|censor|\bcens\b/;
const NOT_ONLY_CENSORING = /\b(un|not? ?|non ?)cens|\b(or|vs|versus)\b/;
const NEGATION = /^(no|not|non|never|without|free|absent)$/;
/** With `@` for the event's word. */
const NEGATED_EVENT = /\b(no|not|never|without|free of|free from) @|\bnon @$|@ (free|absent)\b/;
/** Beside these, a word for the event only names what the codes are about. */
const CLASSIFYING = /^(status|state|vital|type|code|cause|survival|or)$/;

const LEGENDS = [
  /(?<!\d)(?<code>[01]) *[=:] *(?<text>\p{L}[\p{L} -]*)/gu,
  /(?<text>(?:not? )?\p{L}+) *= *(?<code>[01])(?!\d)/gu,
];

const PLAIN = { period: /^(post|after)\b/, treatment: /^(treated|treatment|intervention)$/ };
const REVERSE = {
  period: /^(is )?(pre|before)( period| change)?$/,
  treatment: /^(is )?(control|placebo|untreated|not treated)$/,
};

/** A header's words, however it joins them. */
export function wordsOf(header: string): string[] {
  return fold(header.replace(/([a-z])([A-Z])/g, '$1 $2')).match(/\p{L}+/gu) ?? [];
}

/** A negation reverses a name only if it is of the name's one event. In "death without relapse" it is not. */
function negatesEvent(words: string[]): boolean {
  const marked = words.map((word) => (EVENT.test(word) ? '@' : word));
  return marked.filter((word) => word === '@').length === 1 && NEGATED_EVENT.test(marked.join(' '));
}

function senseOfWords(words: string[]): NameSense {
  const has = (pattern: RegExp) => words.some((word) => pattern.test(word));
  const name = words.join(' ');
  if (CENSORING.test(name)) return NOT_ONLY_CENSORING.test(name) ? 'open' : 'reverse';
  if (has(NO_EVENT)) return has(EVENT) || has(NEGATION) ? 'open' : 'reverse';
  if (!has(EVENT) || has(CLASSIFYING)) return 'open';
  // "Event, yes/no" negates nothing.
  if (!has(NEGATION) || words.includes('yes')) return 'plain';
  return negatesEvent(words) ? 'reverse' : 'open';
}

/** A header may carry its own legend, as "Died (0 = yes, 1 = no)" does. Gives the words of each code, and the rest. */
function partsOf(header: string): Record<'name' | 'zero' | 'one', string[]> {
  const form = LEGENDS.find((each) => header.search(each) >= 0) ?? LEGENDS[0];
  const entries = [...header.matchAll(form)];
  const meaningOf = (code: string) => wordsOf(entries.find(({ groups }) => groups?.code === code)?.groups?.text ?? '');
  return { name: wordsOf(header.replace(form, ' ')), zero: meaningOf('0'), one: meaningOf('1') };
}

/** A legend can speak against a reading, but never settles one. */
export function senseOf(role: CodedColumn, header: string): NameSense {
  const { name, zero, one } = partsOf(header);
  const isTurned = one.join() === 'no' || zero.join() === 'yes';
  if (role !== 'event') {
    const isLegendAgainst = REVERSE[role].test(one.join(' ')) || PLAIN[role].test(zero.join(' '));
    return isLegendAgainst || REVERSE[role].test(name.join(' ')) !== isTurned ? 'reverse' : 'plain';
  }
  if (senseOfWords(one) === 'reverse' || senseOfWords(zero) === 'plain') return 'reverse';
  const sense = senseOfWords(name);
  if (sense === 'reverse') return isTurned || senseOfWords(one) === 'plain' ? 'open' : 'reverse';
  return isTurned && sense === 'plain' ? 'reverse' : sense;
}
