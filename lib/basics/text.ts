import { distance } from 'fastest-levenshtein';

const INVISIBLE = /[\u200b-\u200d\u2060\ufeff\u00ad]/g;

/** Text as it is shown: one Unicode form, single spaces, none at the ends. */
export function tidy(text: string): string {
  return text
    .normalize('NFC')
    .replace(INVISIBLE, '')
    .replace(/[\s\p{Cc}]+/gu, ' ')
    .trim();
}

/** Text as it is compared: without regard to case, spacing or Unicode form. */
export function fold(text: string): string {
  return tidy(text.normalize('NFKC')).toLowerCase().replace(/[‘’]/g, "'");
}

/** A unit's name as it is shown. Spreadsheets write the number 7 as 7.0. */
export function unitName(text: string): string {
  return tidy(text).replace(/^(\d+)\.0$/, '$1');
}

export function unitKey(text: string): string {
  return fold(unitName(text)).replaceAll(' ', '').replaceAll('ß', 'ss');
}

/** An order that is the same on every machine. */
export function byCodePoint(a: string, b: string): number {
  return a < b ? -1 : Number(a > b);
}

/** The spelling with the most rows, whatever order they came in. */
export function commonest(rowsBySpelling: ReadonlyMap<string, number>): string {
  return [...rowsBySpelling].sort(([a, rowsOfA], [b, rowsOfB]) => rowsOfB - rowsOfA || byCodePoint(a, b))[0][0];
}

/** "Did you mean …? " for the candidate that a slip of the hand would explain, or nothing. */
export function suggestion(word: string, candidates: readonly string[]): string {
  // Words that two names have in common say nothing: "Date of birth" is no slip for "Date of death".
  const apart = (name: string, other: string) => {
    const others = fold(other).split(/[ _]+/);
    return fold(name)
      .split(/[ _]+/)
      .filter((part) => !others.includes(part))
      .join(' ');
  };
  const gaps = candidates.map((candidate) => {
    const [own, theirs] = [apart(word, candidate), apart(candidate, word)];
    const isSlip = !own || !theirs || distance(own, theirs) <= Math.max(2, Math.min(own.length, theirs.length) / 2);
    return isSlip ? distance(fold(word), fold(candidate)) : Number.POSITIVE_INFINITY;
  });
  const least = Math.min(...gaps);
  return least <= Math.max(2, word.length / 2) ? `Did you mean "${candidates[gaps.indexOf(least)]}"? ` : '';
}

/** A whole number with its thousands set apart. `Intl` would first load its data, which a small run notices. */
export const grouped = (count: number) => String(count).replace(/\B(?=(\d{3})+$)/g, ',');

export function plural(count: number, noun: string): string {
  return `${grouped(count)} ${noun}${count === 1 ? '' : 's'}`;
}

export const withArticle = (noun: string) => `${/^[aeiou]/.test(noun) ? 'an' : 'a'} ${noun}`;

export function abridge(items: readonly (string | number)[], most = 8): string {
  return items.slice(0, most).join(', ') + (items.length > most ? ` and ${items.length - most} more` : '');
}

/** A number for people to read, to three significant digits or the whole number. A dash if there is none. */
export function short(value: number | null | undefined): string {
  if (value === null || value === undefined || !Number.isFinite(value)) return '–';
  const rounded = Math.abs(value) >= 100 ? Math.round(value) : Number(value.toPrecision(3));
  return Math.abs(value) < 1e-4 && value !== 0 ? value.toExponential(1) : String(rounded);
}

/** Windows keeps these names for devices, with any extension. */
const DEVICE = /^(con|prn|aux|nul|(com|lpt)[\d¹²³]) *(\.|$)/i;

/** A name that is safe as a file or folder name on every system. */
export function fileName(name: string): string {
  const safe = [...tidy(name).replace(/[^\p{L}\p{M}\p{N}._ -]+/gu, '_')].slice(0, 60).join('');
  return safe.replace(/^[. ]+|[. ]+$/g, '_').replace(DEVICE, '_$&') || '_';
}

/** Stands for the name of a unit or level that few patients have, which may itself be an identifier. */
export function rareName(kind: 'unit' | 'level', place: number): string {
  return `(rare ${kind} ${place + 1})`;
}
