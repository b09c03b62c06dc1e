import type { Cell } from '../schemas/tables.js';
import { short } from '../schemas/text.js';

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

export function range({ lower, upper }: { lower: number | null; upper: number | null }): string {
  return lower === null && upper === null ? '–' : `${number(lower)} to ${number(upper)}`;
}

/** A column of numbers is set to the right. It scrolls sideways on a narrow screen. */
export function table(header: string[], rows: (Cell | Markup)[][]): Markup {
  const isNumeric = header.map(
    (_, c) =>
      rows.every(
        (row) =>
          row[c] === null || row[c] === '' || /^[−<]?[\d–]/.test(typeof row[c] === 'number' ? '0' : String(row[c])),
      ) && c > 0,
  );
  const text = (cell: Cell | Markup) =>
    typeof cell === 'number' || cell === null ? number(cell) : cell instanceof Markup ? cell : String(cell);
  const align = (c: number) => isNumeric[c] && html` class="n"`;
  return html`<div class="scroll" tabindex="0"><table>
<thead><tr>${header.map((name, c) => html`<th scope="col"${align(c)}>${name}</th>`)}</tr></thead>
<tbody>${rows.map((row) => html`<tr>${row.map((cell, c) => html`<td${align(c)}>${text(cell)}</td>`)}</tr>\n`)}</tbody></table></div>`;
}

const SIGNS: Record<string, string> = { pass: '✓', warn: '!', fail: '✕' };

/** The sign and the word say it as well as the colour. */
export function badge(status: string, label = status): Markup {
  return html`<span class="badge ${status}">${SIGNS[status]} ${label}</span>`;
}
