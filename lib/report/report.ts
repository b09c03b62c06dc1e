import type { Tables } from '../../schemas/tables.js';
import { fileName } from '../basics/text.js';
import { answer, pooledAnswer } from './answer.js';
import { attritionTable } from './attrition.js';
import { diagnosticsTable, doubtsList } from './checks.js';
import { coxTable, effectsTable } from './effect-tables.js';
import { type ReportFacts, type TargetView, viewOf } from './facts.js';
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
import { html, type Markup } from './html.js';
import { methodsParagraph } from './methods.js';

function contents(views: TargetView[]): Markup {
  const targets = views.map(({ name }, i) => [`target-${i + 1}`, name]);
  const parts =
    views.length > 1
      ? targets
      : [
          ['effects-1', 'Effects'],
          ['checks-1', 'Diagnostics'],
          ['methods-1', 'Methods'],
        ];
  const links = [...parts, ['data', 'The data'], ['provenance', 'Provenance']];
  return html`<nav class="note"><p>Contents: ${links.map(([id, text], i) => html`${i > 0 && ' · '}<a href="#${id}">${text}</a>`)}</p></nav>`;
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
<div id="effects-${i + 1}">${effectsTable(view)}</div>
${[survivalByPeriodFigure, eventStudyFigure].map((draw) => show(prefix, draw(view)))}
<div id="checks-${i + 1}">${diagnosticsTable(view)}</div>
${[gapFigure, hazardFigure, weightsFigure, robustnessFigure, caseMixFigure, balanceFigure].map((draw) => show(prefix, draw(view)))}
${coxTable(view)}
${show(prefix, historyFigure(view, history))}
<h3 id="methods-${i + 1}">Methods</h3><p>${methodsParagraph(view)}</p></section>`;
  });

  const body = html`${doubtsList(views[0], alerts)}${views.length > 1 ? [pooledAnswer(tables, views[0]), show('', targetsFigure(tables, study))] : views.map(answer)}
${looks > 1 && html`<p class="note">This is look ${looks} at this study, counting each run with other data or options. Every interval is valid for one look only.</p>`}
${contents(views)}
${sections}
<h2 id="data">The data</h2>
${warnings.length > 0 && html`<h3>Notes from reading and fitting</h3><ul>${warnings.map((warning) => html`<li>${warning}</li>`)}</ul>`}
${show('', unitsFigure(tables, study))}
${attritionTable(tables, study.minCellCount)}`;
  return { body: body.text, figures };
}
