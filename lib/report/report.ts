import type { Tables } from '../../schemas/tables.js';
import { fileName, plural } from '../basics/text.js';
import { answer, besideAnswer, besidePooledAnswer, pooledAnswer } from './answer.js';
import { attritionTable } from './attrition.js';
import { blindSpots, diagnosticsTable, doubtsList } from './checks.js';
import { coxTable, effectsTable } from './effect-tables.js';
import { type ReportFacts, type TargetView, viewOf } from './facts.js';
import { balanceFigure } from './figures/balance.js';
import { caseMixFigure } from './figures/case-mix.js';
import { dataQualityFigure } from './figures/data-quality.js';
import { type Figure, figureHtml, figureSvg } from './figures/figure.js';
import { historyFigure, targetsFigure } from './figures/forest.js';
import { incidenceFigure } from './figures/incidence.js';
import { robustnessFigure, weightsFigure } from './figures/model.js';
import { netSurvivalFigure } from './figures/net-survival.js';
import { eventStudyFigure, survivalByPeriodFigure } from './figures/periods.js';
import { survivalFigure } from './figures/survival.js';
import { gapFigure, hazardFigure } from './figures/trajectories.js';
import { unitsFigure } from './figures/units.js';
import { html, type Markup } from './html.js';
import { methodsParagraph } from './methods.js';
import { moveSection } from './moves.js';
import { sitesSection } from './sites.js';
import { uncertaintySection } from './uncertainty.js';

/** With several targets their sections, and with one its parts. */
function contents(views: TargetView[], notes: number): Markup {
  const [{ tables, hasDonors }] = views;
  const ofOne = [
    ['effects-1', 'Effects'],
    tables.periods.length > 0 && ['periods-1', 'Periods'],
    ['checks-1', 'Diagnostics'],
    hasDonors && ['model-1', 'The synthetic control'],
    ['methods-1', 'Methods'],
  ].filter((part) => part !== false);
  const links = [
    ...(views.length > 1 ? views.map(({ name }, i) => [`target-${i + 1}`, name]) : ofOne),
    ['data', notes > 0 ? `The data, with ${plural(notes, 'note')}` : 'The data'],
    ['provenance', 'Provenance'],
  ];
  return html`<nav class="note"><p>Contents: ${links.map(([id, text], i) => html`${i > 0 && ' · '}<a href="#${id}">${text}</a>`)}</p></nav>`;
}

type Draw = (view: TargetView) => Figure | null;
/** Keeps a figure's file, and gives its place in the page. */
type Show = (figure: Figure | null) => Markup | null;

/** One target's answer with its main figure, and all the rest of it. */
function partsOf(view: TargetView, place: number, all: Tables, { history, attribution }: ReportFacts, show: Show) {
  const shown = (...drawings: Draw[]) => drawings.map((draw) => show(draw(view)));
  const [main, ...others] = shown(netSurvivalFigure, incidenceFigure, survivalFigure).filter(
    (figure) => figure !== null,
  );
  return {
    heading: html`<h2 id="target-${place}">${view.name}</h2>`,
    opening: [answer(view), main],
    details: html`${others}
<div id="effects-${place}">${effectsTable(view)}${besideAnswer(view)}${uncertaintySection(view)}</div>
<div id="periods-${place}">${shown(survivalByPeriodFigure, eventStudyFigure)}</div>
<div id="checks-${place}">${diagnosticsTable(view)}${blindSpots(view)}${show(dataQualityFigure(view, all.data_quality))}</div>
${shown(gapFigure, hazardFigure)}
<div id="model-${place}">${shown(weightsFigure, robustnessFigure, caseMixFigure, balanceFigure)}</div>
${coxTable(view)}
${moveSection(view, attribution)}
${show(historyFigure(view, history))}
<h3 id="methods-${place}">Methods</h3><p>${methodsParagraph(view)}</p>`,
  };
}

/** The body of the page, and each figure as a file. */
export function drawReport(tables: Tables, facts: ReportFacts): { body: string; figures: Map<string, Uint8Array> } {
  const { study, warnings, alerts = [], looks = 1 } = facts;
  const figures = new Map<string, Uint8Array>();
  const showAs =
    (prefix: string): Show =>
    (figure) => {
      if (!figure) return null;
      const file = `figures/${prefix}${figure.name}.svg`;
      figures.set(file, figureSvg(figure));
      return figureHtml(figure, file);
    };

  const views = tables.fits.map((fit) => viewOf(tables, study, fit));
  const stems = views.map(({ name }) => fileName(name).toLowerCase());
  const areDistinct = new Set(stems).size === stems.length;
  const parts = views.map((view, i) =>
    partsOf(view, i + 1, tables, facts, showAs(areDistinct ? `${stems[i]}-` : `${i + 1}-${stems[i]}-`)),
  );
  const isSingle = views.length === 1;
  const opening = isSingle
    ? parts[0].opening
    : [pooledAnswer(tables, views[0]), showAs('')(targetsFigure(tables, study)), besidePooledAnswer(tables, views[0])];
  const sections = parts.map(
    (part) => html`<section>${part.heading}${!isSingle && part.opening}${part.details}</section>`,
  );

  const body = html`${doubtsList(views[0], alerts)}
${looks > 1 && html`<p class="note">This is look ${looks} at this study, counting each run with other data or options. Every interval is valid for one look only.</p>`}
${opening}
${contents(views, warnings.length)}
${sections}
<h2 id="data">The data</h2>
${warnings.length > 0 && html`<h3>Notes from reading and fitting</h3><ul>${warnings.map((warning) => html`<li>${warning}</li>`)}</ul>`}
${sitesSection(tables)}
${showAs('')(unitsFigure(tables, study))}
${attritionTable(tables, study.minCellCount)}`;
  return { body: body.text, figures };
}
