import type { Row, Tables } from '../../schemas/tables.js';
import { byCodePoint } from '../basics/text.js';
import { html, type Markup, table } from './html.js';

const MOST_OPEN_ROWS = 40;

const isUsed = ({ reason }: Row<'attrition'>) => reason.startsWith('used');

/** Puts site-9 before site-10. */
const sortKey = (name: string) =>
  `${name.toLowerCase().replace(/\d+/g, (digits) => digits.padStart(12, '0'))}\0${name}`;

/** By source, and within one what was used and then the largest losses. */
function inOrder(rows: Row<'attrition'>[]): Row<'attrition'>[] {
  return rows.toSorted(
    (a, b) =>
      byCodePoint(sortKey(a.source), sortKey(b.source)) || +isUsed(b) - +isUsed(a) || Number(b.rows) - Number(a.rows),
  );
}

export function attritionTable({ attrition }: Tables, minCellCount: number): Markup {
  const hasPairs = attrition.some(({ rows, records }) => rows !== null && records !== null && records !== rows);
  const rows = inOrder(attrition).map(({ source, reason, rows: count, records, events }, i, all) => [
    all[i - 1]?.source === source ? '' : source,
    reason,
    count,
    ...(hasPairs ? [records] : []),
    events,
  ]);
  const listing = table(['Source', 'Outcome', 'Rows', ...(hasPairs ? ['Records'] : []), 'Events'], rows);
  return html`<h3>What became of every row</h3>
${hasPairs && html`<p class="note">A row with dates for both periods gives two records, and each can end in an event.</p>`}
${minCellCount > 1 && html`<p class="note">Throughout, a dash stands for any count from 1 to ${minCellCount - 1}, or one that would reveal such a count.</p>`}
${rows.length > MOST_OPEN_ROWS ? html`<details><summary>Rows by source and outcome</summary>${listing}</details>` : listing}`;
}
