import { allCauses } from '../study/outcomes/all-causes.js';
import type { TargetView } from './facts.js';
import { alike, fixed, html, type Markup, number, range, ratioText, table } from './html.js';
import { capitalised } from './words.js';

/** Writes shares as percentages, with more decimals where events are rare. */
function percentages(risk: number): (share: number | null | undefined) => string {
  const decimals = risk > 0 && risk < 0.05 ? Math.min(4, Math.ceil(-Math.log10(risk))) : 1;
  return (share) => (typeof share === 'number' ? `${fixed(100 * share, decimals)}%` : '–');
}

export function effectsTable(view: TargetView): Markup {
  const { effects } = view.tables;
  const { timeUnit } = view.study;
  const ownQuantities = Object.keys(view.outcome.labels(view.words, ''));
  const isOwn = (measure: string) => ownQuantities.some((quantity) => measure === `${quantity}_counterfactual`);
  const rows = effects
    .filter(({ measure }) => measure.endsWith('_counterfactual'))
    .sort((a, b) => (view.outcome === allCauses ? 0 : Number(isOwn(b.measure)) - Number(isOwn(a.measure))))
    .map((counterfactual) => {
      const quantity = counterfactual.measure.replace(/_counterfactual$/, '');
      const find = (kind: string) =>
        effects.find(({ measure, time }) => measure === `${quantity}_${kind}` && time === counterfactual.time);
      const observed = find('observed');
      const difference = find('difference');
      const at = `${number(counterfactual.time)} ${timeUnit}`;
      const labels: Record<string, string> = {
        median: `Median survival, in ${timeUnit}`,
        ...allCauses.labels(view.words, at),
        ...view.outcome.labels(view.words, at),
      };
      const estimates = [observed, counterfactual, difference].map((row) => row?.estimate);
      const write =
        quantity.endsWith('survival') || quantity === 'incidence'
          ? percentages(Math.abs(Number(quantity !== 'incidence') - Number(counterfactual.estimate)))
          : alike(estimates, [difference?.estimate, difference?.lower, difference?.upper]);
      return [labels[quantity], ...estimates.map((value) => write(value)), difference ? range(difference, write) : '–'];
    });
  const own = view.outcome.headline.ratio;
  const ratios = {
    [own.measure]: `${capitalised(own.name)}, observed over counterfactual`,
    hazard_ratio: 'Hazard ratio, observed over counterfactual',
  };
  for (const [name, label] of Object.entries(ratios)) {
    const ratio = view.effect(name);
    if (ratio) rows.push([label, '', '', ratioText(ratio.estimate), range(ratio, ratioText)]);
  }
  const gap = view.effect('rmst_gap');
  const largest = view.effect('largest_gap');
  const inside = view.effect('share_inside_band');
  const holdout =
    gap &&
    html`<p><strong>Against the holdout.</strong> Its RMST less the counterfactual's is ${alike([gap.estimate, gap.lower, gap.upper])(gap.estimate)} ${timeUnit}${gap.lower !== null && ` (${view.level} interval ${range(gap)})`},
which should be near zero. The two curves are at most ${(100 * Number(largest?.estimate)).toFixed(1)} percentage points apart${typeof inside?.estimate === 'number' && `, and the holdout lies inside the band at ${Math.round(100 * inside.estimate)}% of times`}.
The check is fair only if the holdout resembles the ${view.words.treatedPatients}: ${balanceVerdict(view)}.</p>`;
  return html`<h3>Effects</h3>${table(['Measure', 'Observed', 'Counterfactual', 'Difference', `${view.level} interval`], rows)}
${rows.flat().some((cell) => cell.includes('–')) && html`<p class="note">A dash is not estimable: a median that is not reached by the horizon, or a time past the follow-up.</p>`}${holdout}`;
}

function balanceVerdict({ tables: { balance } }: TargetView): string {
  const imbalanced = balance.filter(({ verdict }) => verdict.includes('imbalance')).map(({ covariate }) => covariate);
  if (balance.length === 0) return 'no covariates were compared';
  return imbalanced.length > 0 ? `the SMD is 0.2 or more for ${imbalanced.join(', ')}` : 'no SMD reaches 0.2';
}

export function coxTable({ tables }: TargetView): Markup | false {
  const rows = tables.cox.map(({ term, coef, std_err }) => [
    term,
    number(coef),
    number(std_err),
    number(Math.exp(Number(coef))),
  ]);
  return (
    rows.length > 0 &&
    html`<h3>The Cox model</h3>${table(['Term', 'Coefficient', 'Standard error', 'Hazard ratio'], rows)}`
  );
}
