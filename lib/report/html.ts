import type { Value } from '../../schemas/tables.js';
import { short } from '../basics/text.js';

/** Markup that is known to be safe. Any other value in a template is escaped. */
export class Markup {
  constructor(readonly text: string) {}
}

export type Content = Markup | string | number | null | undefined | false | Content[];

function render(content: Content): string {
  if (content instanceof Markup) return content.text;
  if (Array.isArray(content)) return content.map(render).join('');
  return content || content === 0
    ? String(content).replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`)
    : '';
}

export function html(literals: TemplateStringsArray, ...values: Content[]): Markup {
  return new Markup(literals.map((literal, i) => literal + render(values[i])).join(''));
}

/** A number with a true minus sign. */
export const number = (value: number | null | undefined) => short(value).replace(/^-/, '−');

/** The same to some decimals. What rounds to zero has no sign. */
export const fixed = (value: number, decimals: number) =>
  value
    .toFixed(decimals)
    .replace(/^-(?=[0.]+$)/, '')
    .replace('-', '−');

type Maybe = number | null | undefined;

/**
 * Gives a way to write numbers that stand together: with the decimals that give the largest three digits, and
 * the largest of their `differences` two.
 */
export function alike(values: Maybe[], differences: Maybe[] = []): (value: Maybe) => string {
  const largest = (some: Maybe[]) => some.reduce<number>((most, value) => Math.max(most, Math.abs(value ?? 0)), 0);
  const needed = (some: Maybe[], digits: number) =>
    largest(some) > 0 ? digits - 1 - Math.floor(Math.log10(largest(some))) : 0;
  const isWhole = values.every((value) => Number.isInteger(value ?? 0));
  const decimals = isWhole ? 0 : Math.min(6, Math.max(0, needed(values, 3), needed(differences, 2)));
  return (value) => (typeof value === 'number' ? fixed(value, decimals) : '–');
}

export function range({ lower, upper }: { lower: Maybe; upper: Maybe }, write = alike([lower, upper])): string {
  return typeof (lower ?? upper) === 'number' ? `${write(lower)} to ${write(upper)}` : '–';
}

/** A hazard ratio and its bounds are written alike. */
export function ratioText(value: Maybe): string {
  return typeof value === 'number' && value >= 0.1 && value < 100 ? value.toFixed(2) : number(value);
}

/** A column of numbers is set to the right. On a phone, a wide table's first column gets a line of its own. */
export function table(header: string[], rows: (Value | Markup)[][]): Markup {
  const isNumeric = header.map(
    (_, c) =>
      rows.every(
        (row) =>
          row[c] === null || row[c] === '' || /^[−<]?[\d–]/.test(typeof row[c] === 'number' ? '0' : String(row[c])),
      ) && c > 0,
  );
  const writers = header.map((_, c) => alike(rows.map((row) => (typeof row[c] === 'number' ? row[c] : null))));
  const text = (cell: Value | Markup, c: number) =>
    typeof cell === 'number' || cell === null ? writers[c](cell) : cell instanceof Markup ? cell : String(cell);
  const isRange = header.map((_, c) => rows.some((row) => typeof row[c] === 'string' && / (to|→) /.test(row[c])));
  const align = (c: number) => isNumeric[c] && html` class="n${isRange[c] && ' range'}"`;
  return html`<div class="scroll" tabindex="0"><table${header.length > 4 && html` class="wide"`}>
<thead><tr>${header.map((name, c) => html`<th scope="col"${align(c)}>${name}</th>`)}</tr></thead>
<tbody>${rows.map((row) => html`<tr>${row.map((cell, c) => html`<td${align(c)}>${text(cell, c)}</td>`)}</tr>\n`)}</tbody></table></div>`;
}

const SIGNS: Record<string, string> = { pass: '✓', warn: '!', fail: '✕' };

/** The sign and the word say it as well as the colour. */
export function badge(status: string, label = status): Markup {
  return html`<span class="badge ${status}">${SIGNS[status]} ${label}</span>`;
}
