// The page that a site reads before it sends a share. It shows exact curves, and so stays at the site.

import * as Plot from '@observablehq/plot';
import type { Review, ReviewedCell } from '../../schemas/review.js';
import type { Block, BlockCell, BlockShare, Share } from '../../schemas/share.js';
import { BLOCK_COLUMNS } from '../../schemas/share.js';
import { panel, STYLES, xAxis, yAxis } from './figures/panel.js';
import { badge, html, Markup, table } from './html.js';
import { page } from './page.js';

function curves({ exact, coarse }: ReviewedCell, { horizon, timeUnit }: Share): Markup {
  const { svg } = panel('Exact (solid) and as the hub will see it (dashed)', {
    x: xAxis(`Time (${timeUnit})`, { domain: [0, horizon] }),
    y: yAxis({ domain: [0, 1] }),
    marks: [Plot.line(exact, { ...STYLES.observed, curve: 'step-after' }), Plot.line(coarse, STYLES.synthetic)],
  });
  return new Markup(svg);
}

const WHO = { events: 'Events', competing: 'Other causes' };
const OF_BLOCK = ['From', 'To', 'Count', 'Mean time', 'Person-time'];

const numbersOf = ({ from, to, count, meanTime, personTime }: Block) => [
  String(from),
  String(to),
  count,
  String(meanTime ?? ''),
  String(personTime),
];

function countsTable(cell: BlockCell): Markup {
  const hasNet = cell.events.some(({ net }) => net);
  const rows = BLOCK_COLUMNS.flatMap((column) =>
    (cell[column] ?? []).map((block) => [
      WHO[column],
      ...numbersOf(block),
      ...Object.values(block.net ?? {}).map(String),
    ]),
  );
  return html`<div><p>About ${cell.patients.count} patients${cell.hasEntry && ', with delayed entry'}.</p>
${table(['', ...OF_BLOCK, ...(hasNet ? ['Population rate', 'Weight', 'Dispersion'] : [])], rows)}</div>`;
}

function correctionsTable({ corrections }: BlockShare): Markup | false {
  const rows = corrections.map((each) => [
    `${each.unit} (${each.arm})`,
    each.periods.join(', '),
    `${WHO[each.column]} ${each.kind}`,
    ...numbersOf(each),
  ]);
  return rows.length > 0 && html`<h2>Corrections</h2>${table(['Unit', 'Periods', '', ...OF_BLOCK], rows)}`;
}

export function reviewPage({ study, share, sha256, rules, cells, warnings }: Review): Uint8Array {
  const { definitions, signature, calendar, reach, history, ...facts } = share;
  const others = [
    ...Object.entries(facts).filter(([, value]) => !Array.isArray(value)),
    ...Object.entries(calendar ?? {}).flatMap(([key, value]) => (value ? [[`Calendar: ${key}`, value]] : [])),
    ...reach.map(({ unit, month }) => [`Data of ${unit} reach`, month]),
    ['Digests of earlier shares', history.length],
    ...Object.entries(definitions).map(([key, hash]) => [`Hash of ${key}`, hash]),
    ...Object.entries(signature ?? {}).map(([key, value]) => [`Signature: ${key}`, value]),
  ];
  const sections = cells.map(
    (each) => html`<section><h3>${each.name} ${badge(each.advice ? 'warn' : 'pass', each.outcome)}</h3>
${each.advice && html`<p>${each.advice}</p>`}
<div class="panels">${curves(each, share)}${each.cell && countsTable(each.cell)}</div></section>`,
  );
  return page(
    study,
    'Review before sending. Keep this page at the site',
    html`<div class="answer"><p>This page shows everything in the share. Its exact curves are patient data, and are not in it.</p>
<p class="note">The file's SHA-256 is <code>${sha256}</code></p></div>
<h2>Rules</h2>
${table(
  ['Rule', 'Status', 'Result'],
  rules.map(({ rule, status, result }) => [rule, badge(status), result]),
)}
${warnings.length > 0 && html`<h3>Notes from reading the files</h3><ul>${warnings.map((text) => html`<li>${text}</li>`)}</ul>`}
<h2>Cells</h2>
<p class="note">Times are in ${share.timeUnit}. Only the counts of events are exact: every other number is rounded.</p>
${sections}
${correctionsTable(share)}
<h2>The rest of the file</h2>
${table(
  ['Key', 'Value'],
  others.map(([key, value]) => [String(key), html`<code>${String(value)}</code>`]),
)}`,
  );
}
