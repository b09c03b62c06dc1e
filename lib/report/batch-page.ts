import type { BatchRow } from '../../schemas/tables.js';
import { headlineOfRow } from '../../schemas/tables.js';
import { groupBy } from '../basics/groups.js';
import { plural } from '../basics/text.js';
import { headingFor, outcomeOf } from '../study/outcomes/list.js';
import { type Figure, figureHtml, figureSvg } from './figures/figure.js';
import { effectAxis, forestPanel, goodSide } from './figures/forest.js';
import { alike, badge, html, number, range, table } from './html.js';
import { page } from './page.js';

const ROWS_A_PANEL = 30;

/** Studies with different outcomes or time units get different axes. */
function forest(rows: BatchRow[]): Figure {
  const effects = rows
    .filter((row) => row.headline_estimate !== null)
    .map((row) => ({
      ...headlineOfRow(row),
      timeUnit: row.time_unit,
      label: rows.filter(({ study }) => study === row.study).length > 1 ? `${row.study}: ${row.target}` : row.study,
    }));
  const panels = [...groupBy(effects, ({ measure, timeUnit }) => `${measure} ${timeUnit}`).values()].flatMap((all) => {
    const { headline } = outcomeOf(all);
    const title = `${goodSide(headline)} of zero favours the treatment`;
    const axis = effectAxis(headline, all[0].timeUnit);
    return Array.from({ length: Math.ceil(all.length / ROWS_A_PANEL) }, (_, i) =>
      forestPanel(title, all.slice(i * ROWS_A_PANEL, (i + 1) * ROWS_A_PANEL), axis, all),
    );
  });
  const caption =
    'The intervals are not adjusted for the number of studies, horizons may differ, and studies that share donors are not independent, so no pooled effect is given.';
  return { name: 'forest', title: 'Observed minus counterfactual', caption, panels, sources: ['batch'] };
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
      headingFor(row.headline_measure),
      alike([row.headline_estimate, row.headline_lower, row.headline_upper])(row.headline_estimate),
      range(headlineOfRow(row)),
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
${listing.length > 0 && table(['Study', 'Target', 'Measure', 'Effect', 'Interval', 'Up to', 'Diagnostics'], listing)}`;
  const files = new Map([['index.html', page('Batch of studies', 'Synthetic survival control', body)]]);
  return figure.panels.length > 0 ? files.set('forest.svg', figureSvg(figure)) : files;
}
