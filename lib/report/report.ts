import type { Tables } from '../../schemas/tables.js';
import { fileName } from '../basics/text.js';
import { answer, coxTable, diagnosticsTable, doubtsList, effectsTable, pooledAnswer } from './answer.js';
import { type ReportFacts, viewOf } from './facts.js';
import { balanceFigure } from './figures/balance.js';
import { caseMixFigure } from './figures/case-mix.js';
import { type Figure, figureHtml, figureSvg } from './figures/figure.js';
import { historyFigure, targetsFigure } from './figures/forest.js';
import { incidenceFigure } from './figures/incidence.js';
import { robustnessFigure, weightsFigure } from './figures/model.js';
import { eventStudyFigure, survivalByPeriodFigure } from './figures/periods.js';
import { survivalFigure } from './figures/survival.js';
import { gapFigure, hazardFigure } from './figures/trajectories.js';
import { unitsFigure } from './figures/units.js';
import { html, type Markup, table } from './html.js';
import { methodsParagraph } from './methods.js';

const MOST_OPEN_ROWS = 40;

function attritionTable({ attrition }: Tables, minCellCount: number): Markup {
  const rows = attrition.map(({ source, reason, rows: count, events }, i) => [
    attrition[i - 1]?.source === source ? '' : source,
    reason,
    count,
    events,
  ]);
  const listing = table(['Source', 'Outcome', 'Rows', 'Events'], rows);
  return html`<h3>What became of every row</h3>
${minCellCount > 1 && html`<p class="note">Throughout, a dash stands for any count from 1 to ${minCellCount - 1}, or one that would reveal such a count.</p>`}
${rows.length > MOST_OPEN_ROWS ? html`<details><summary>Rows by source and outcome</summary>${listing}</details>` : listing}`;
}

/** The body of the page, and each figure as a file. */
export function drawReport(
  tables: Tables,
  { study, warnings, alerts = [], looks = 1, history }: ReportFacts,
): { body: string; figures: Map<string, Uint8Array> } {
  const figures = new Map<string, Uint8Array>();
  const show = (prefix: string, figure: Figure | null) => {
    if (!figure) return null;
    const file = `figures/${prefix}${figure.name}.svg`;
    figures.set(file, figureSvg(figure));
    return figureHtml(figure, file);
  };

  const views = tables.fits.map((fit) => viewOf(tables, study, fit));
  const stems = views.map(({ name }) => fileName(name).toLowerCase());
  const sections = views.map((view, i) => {
    const prefix = new Set(stems).size === stems.length ? `${stems[i]}-` : `${i + 1}-${stems[i]}-`;
    return html`<section><h2 id="target-${i + 1}">${view.name}</h2>
${views.length > 1 && answer(view)}
${[incidenceFigure, survivalFigure].map((draw) => show(prefix, draw(view)))}
${effectsTable(view)}
${[survivalByPeriodFigure, eventStudyFigure].map((draw) => show(prefix, draw(view)))}
${diagnosticsTable(view)}
${[gapFigure, hazardFigure, weightsFigure, robustnessFigure, caseMixFigure, balanceFigure].map((draw) => show(prefix, draw(view)))}
${coxTable(view)}
${show(prefix, historyFigure(view, history))}
<h3>Methods</h3><p>${methodsParagraph(view)}</p></section>`;
  });

  const body = html`${doubtsList(views[0], alerts)}${views.length > 1 ? [pooledAnswer(tables, views[0]), show('', targetsFigure(tables, study))] : views.map(answer)}
${looks > 1 && html`<p class="note">This is look ${looks} at this study, counting each run with other data or options. Every interval is valid for one look only.</p>`}
${views.length > 1 && html`<nav><p>Targets: ${views.map(({ name }, i) => html`${i > 0 && ' · '}<a href="#target-${i + 1}">${name}</a>`)}</p></nav>`}
${sections}
<h2>The data</h2>
${warnings.length > 0 && html`<h3>Notes from reading and fitting</h3><ul>${warnings.map((warning) => html`<li>${warning}</li>`)}</ul>`}
${show('', unitsFigure(tables, study))}
${attritionTable(tables, study.minCellCount)}`;
  return { body: body.text, figures };
}
