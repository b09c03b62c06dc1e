import type { BatchRow } from '../../schemas/tables.js';
import { plural } from '../basics/text.js';
import { type Figure, figureHtml, figureSvg } from './figures/figure.js';
import { forestPanel } from './figures/forest.js';
import { alike, badge, html, number, range, table } from './html.js';
import { page } from './page.js';

const ROWS_A_PANEL = 30;

/** Studies in different time units get different axes. */
function forest(rows: BatchRow[]): Figure {
  const effects = rows
    .filter(({ estimate }) => estimate !== null)
    .map((row) => ({
      ...row,
      label: rows.filter(({ study }) => study === row.study).length > 1 ? `${row.study}: ${row.target}` : row.study,
    }));
  const panels = [...new Set(effects.map((row) => row.time_unit))].flatMap((unit) => {
    const all = effects.filter((row) => row.time_unit === unit);
    return Array.from({ length: Math.ceil(all.length / ROWS_A_PANEL) }, (_, i) =>
      forestPanel('Observed minus counterfactual', all.slice(i * ROWS_A_PANEL, (i + 1) * ROWS_A_PANEL), unit, all),
    );
  });
  const caption =
    'Right of zero favours the treatment. The intervals are not adjusted for the number of studies, horizons may differ, and studies that share donors are not independent, so no pooled effect is given.';
  return { name: 'forest', title: 'Difference in restricted mean survival', caption, panels, sources: ['batch'] };
}

/** A batch's index page and forest plot. */
export function drawBatchPage(rows: BatchRow[], folderOf: (study: string) => string): Map<string, Uint8Array> {
  const figure = forest(rows);
  const count = (some: BatchRow[]) => new Set(some.map(({ study }) => study)).size;
  const failed = rows.filter(({ status }) => status !== 'completed');
  const notes = [
    ...new Set(
      rows
        .filter(({ status, problem }) => status === 'completed' && problem)
        .map(({ study, problem }) => `${study}: ${problem}`),
    ),
  ];
  const listing = rows
    .filter(({ status }) => status === 'completed')
    .map((row) => [
      html`<a href="${encodeURIComponent(folderOf(row.study))}/report.html">${row.study}</a>`,
      row.target,
      alike([row.estimate, row.lower, row.upper])(row.estimate),
      range(row),
      `${number(row.time)} ${row.time_unit}`,
      badge(row.verdict),
    ]);
  const body = html`<div class="answer"><p>${count(rows) - count(failed)} of ${plural(count(rows), 'run')} completed.</p></div>
${
  failed.length > 0 &&
  html`<h3>Not completed</h3>${table(
    ['Study', 'Status', 'Problem'],
    failed.map((row) => [row.study, badge('fail', row.status), row.problem]),
  )}`
}
${notes.length > 0 && html`<div class="doubts"><ul>${notes.map((note) => html`<li>${note}</li>`)}</ul></div>`}
${figure.panels.length > 0 && figureHtml(figure, 'forest.svg')}
${listing.length > 0 && table(['Study', 'Target', 'RMST difference', 'Interval', 'Up to', 'Diagnostics'], listing)}`;
  const files = new Map([['index.html', page('Batch of studies', 'Synthetic survival control', body)]]);
  return figure.panels.length > 0 ? files.set('forest.svg', figureSvg(figure)) : files;
}
