import type { Tables } from '../../schemas/tables.js';
import { type Row, worst } from '../../schemas/tables.js';
import { abridge, plural } from '../basics/text.js';
import type { TargetView } from './facts.js';
import { hasCauses } from './facts.js';
import { alike, badge, html, type Markup, number, range, table } from './html.js';
import { capitalised } from './words.js';

const CHECKS: Record<string, string> = {
  pre_fit: 'Fit before the change',
  pre_trend: 'Trend before the change',
  outside_donors: "Donors' range",
  extreme_weights: 'Size of weights',
  donor_follow_up: "Donors' follow-up",
  target_follow_up: "Target's follow-up before the change",
  placebo_evidence: 'Evidence for the intervals',
  isotonic_correction: 'Isotonic correction',
  events: 'Events',
  at_risk: 'Patients at risk',
  follow_up: 'Follow-up',
  imbalance: 'Balance',
  case_mix: 'Change in case mix',
  adjusted_balance: 'Balance after the weights',
  overlap: 'Overlap',
  early_risk_set: 'Early risk set',
  holdout: 'Holdout agreement',
  failed_replicates: 'Failed replicates',
  event_codes: 'Meaning of the event codes',
  event_shares: "Sites' shares of events",
  time_units: 'Time units',
  far_times: 'Longest times',
  undated_events: 'Events without a date',
  unit_names: 'Names of units',
  withheld_cells: 'Withheld cells',
};

/** Doubts about the data are the checks that have no threshold. They are the same for every target. */
export function doubtsList({ tables }: TargetView, alerts: string[]): Markup | false {
  const doubts = tables.diagnostics.filter((row) => row.warn_threshold === null && row.status !== 'pass');
  const items = [
    ...alerts.map((alert) => html`<li>${alert}</li>`),
    ...doubts.map((row) => html`<li><strong>${checkName(row)}.</strong> ${row.meaning} ${row.remedy}</li>`),
  ];
  return (
    items.length > 0 && html`<div class="doubts"><p><strong>Check the data first.</strong></p><ul>${items}</ul></div>`
  );
}

const checkName = ({ check }: Row<'diagnostics'>) => CHECKS[check] ?? check;

type Effect = Row<'pooled'>;

const interval = (row: Effect, level: string) =>
  row.lower === null ? 'no interval was computed' : `${level} interval ${range(row)}`;

function effectSentence(
  patients: string,
  effect: Effect,
  ratio: Effect | undefined,
  { study, level, tables, words }: TargetView,
): Markup {
  const { timeUnit } = study;
  const difference = Number(effect.estimate);
  const write = alike([difference, effect.lower, effect.upper]);
  const reading =
    effect.lower === null || effect.upper === null
      ? 'Without an interval, this cannot be told from chance.'
      : effect.lower <= 0 && effect.upper >= 0
        ? 'The interval includes zero, so the data do not show a difference, nor rule one out.'
        : 'The interval excludes zero. That points to the treatment only if nothing else changed with it.';
  const hazards =
    typeof ratio?.estimate === 'number' &&
    ` The hazard ratio is ${number(ratio.estimate)} (${interval(ratio, level)}).`;
  return html`Over the first ${number(effect.time)} ${timeUnit}${study.conditionOn && ` after the landmark at ${number(study.conditionOn)}`}, ${patients} were ${hasCauses(tables) ? 'free of every cause' : words.eventFree} for an average of
<strong>${write(Math.abs(difference))} ${timeUnit} ${difference < 0 ? 'less' : 'more'}</strong> than is estimated under ${words.control}
(difference in restricted mean survival ${write(difference)}; ${interval(effect, level)}). ${reading}${hazards}`;
}

/** With competing risks, the effect on the event itself. */
function causeSentence(
  find: (measure: string) => Effect | undefined,
  { study, level, words }: TargetView,
): Markup | false {
  const lost = find('rmtl_difference');
  const ratio = find('cause_specific_hazard_ratio');
  if (typeof lost?.estimate !== 'number') return false;
  const write = alike([lost.estimate, lost.lower, lost.upper]);
  return html`<p>To ${words.event} itself they lost <strong>${write(Math.abs(lost.estimate))} ${study.timeUnit} ${lost.estimate < 0 ? 'less' : 'more'}</strong>
(difference in restricted mean time lost ${write(lost.estimate)}; ${interval(lost, level)}).${typeof ratio?.estimate === 'number' && ` Its cause-specific hazard ratio is ${number(ratio.estimate)} (${interval(ratio, level)}).`}</p>`;
}

/** What an interval that holds zero could have shown, or what would explain one that does not. */
function reachSentence({ fit, hasDonors }: TargetView, effect: Effect | undefined): string {
  const {
    detectable_hazard_ratio: detectable,
    explaining_hazard_ratio: explaining,
    tipping_hazard_ratio: tipping,
  } = fit;
  const change = (ratio: number) =>
    `${ratio < 1 ? 'fall' : 'rise'} of ${number(Number((100 * Math.abs(1 - ratio)).toPrecision(2)))}%`;
  const holdsZero = !effect || (Number(effect.lower) <= 0 && Number(effect.upper) >= 0);
  const cause = hasDonors ? 'in this unit alone, for some other reason,' : 'from something unmeasured';
  return [
    holdsZero &&
      detectable !== null &&
      `The smallest benefit that this study detects 80% of the time is a hazard ratio of ${detectable.toFixed(2)}.`,
    explaining !== null &&
      `A ${change(explaining)} in the hazard ${cause} would explain the estimate away${tipping === null ? '' : `, and a ${change(tipping)} would bring the interval to zero`}.`,
  ]
    .filter(Boolean)
    .join(' ');
}

function sentence(view: TargetView): Markup {
  const { name, study, level, words } = view;
  const effect = view.effect('rmst_difference');
  if (!effect) {
    const alone = view.effect('rmst_counterfactual');
    return html`${name} has no ${words.treatedPatients} after its change, so there is no effect to estimate. On ${words.control}, its patients would have been ${words.eventFree}
for an estimated <strong>${number(alone?.estimate)} of the first ${number(alone?.time)} ${study.timeUnit}</strong> (${alone && interval(alone, level)}).`;
  }
  const adjusted = view.effect('rmst_difference_adjusted');
  return html`${effectSentence(`${words.treatedPatients} in ${name}`, effect, view.effect('hazard_ratio'), view)}
${adjusted && `For all of its patients, treated or not, the model gives a difference of ${number(adjusted.estimate)} (${interval(adjusted, level)}).`}`;
}

/** The same for a study of several targets. */
export function pooledAnswer({ pooled, diagnostics, effects }: Tables, view: TargetView): Markup {
  const [effect, ratio] = ['rmst_difference', 'hazard_ratio'].map((name) =>
    pooled.find(({ measure }) => measure === name),
  );
  const count = effects.filter(({ measure }) => measure === 'rmst_difference').length;
  const verdict = worst(diagnostics.map(({ status }) => status));
  const names = abridge([
    ...new Set(diagnostics.filter(({ status }) => status === verdict).map(({ target }) => target)),
  ]);
  const meaning = {
    pass: 'Every check passes for every target.',
    warn: `Read with care: see ${names}.`,
    fail: `Do not rely on this result: see ${names}.`,
  };
  const text = effect
    ? effectSentence(`${view.words.treatedPatients} in the ${plural(count, 'target')}`, effect, ratio, view)
    : `No target has ${view.words.treatedPatients} yet.`;
  return html`<div class="answer"><p>${text}</p>${causeSentence((name) => pooled.find(({ measure }) => measure === name), view)}<p>${badge(verdict, `Diagnostics: ${verdict}`)} ${meaning[verdict]}</p></div>`;
}

/** The result in a sentence, and whether to trust it. */
export function answer(view: TargetView): Markup {
  const { diagnostics } = view.tables;
  const verdict = worst(diagnostics.map(({ status }) => status));
  const reach = reachSentence(view, view.effect('rmst_difference'));
  const names = diagnostics.filter(({ status }) => status === verdict).map((row) => checkName(row).toLowerCase());
  const meaning = {
    pass: `All ${plural(diagnostics.length, 'check')} pass.`,
    warn: `Read this result with care. See: ${names.join(', ')}.`,
    fail: `Do not rely on this result. See: ${names.join(', ')}.`,
  };
  return html`<div class="answer"><p>${sentence(view)}</p>${causeSentence(view.effect, view)}${reach && html`<p>${reach}</p>`}<p>${badge(verdict, `Diagnostics: ${verdict}`)} ${meaning[verdict]}</p></div>`;
}

/** Writes shares as percentages, with more decimals where events are rare. */
function percentages(risk: number): (share: number | null | undefined) => string {
  const decimals = risk > 0 && risk < 0.05 ? Math.min(4, Math.ceil(-Math.log10(risk))) : 1;
  return (share) => (typeof share === 'number' ? `${(100 * share).toFixed(decimals).replace('-', '−')}%` : '–');
}

export function effectsTable(view: TargetView): Markup {
  const { effects } = view.tables;
  const { timeUnit } = view.study;
  const rows = effects
    .filter(({ measure }) => measure.endsWith('_counterfactual'))
    .map((counterfactual) => {
      const [quantity] = counterfactual.measure.split('_');
      const [observed, difference] = ['observed', 'difference'].map((kind) =>
        effects.find(({ measure, time }) => measure === `${quantity}_${kind}` && time === counterfactual.time),
      );
      const at = `${number(counterfactual.time)} ${timeUnit}`;
      const label =
        {
          rmst: `Restricted mean survival (RMST) to ${at}`,
          median: `Median survival, in ${timeUnit}`,
          rmtl: `Time lost to ${view.words.event}, to ${at}`,
          incidence: `Incidence of ${view.words.event} at ${at}`,
        }[quantity] ?? `Survival at ${at}`;
      const estimates = [observed, counterfactual, difference].map((row) => row?.estimate);
      const write =
        quantity === 'survival' || quantity === 'incidence'
          ? percentages(Math.abs(Number(quantity === 'survival') - Number(counterfactual.estimate)))
          : alike(estimates, [difference?.estimate, difference?.lower, difference?.upper]);
      return [label, ...estimates.map((value) => write(value)), difference ? range(difference, write) : '–'];
    });
  const ratio = view.effect('hazard_ratio');
  if (ratio) rows.push(['Hazard ratio, observed over counterfactual', '', '', number(ratio.estimate), range(ratio)]);
  const [gap, largest, inside] = ['rmst_gap', 'largest_gap', 'share_inside_band'].map(view.effect);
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

function checksTable(checks: Row<'diagnostics'>[]): Markup {
  const rows = checks.map((row) => [
    checkName(row),
    badge(row.status),
    row.value === null ? null : row.value.toFixed(Number.isInteger(row.value) ? 0 : 2),
    `${number(row.warn_threshold)} / ${number(row.fail_threshold)}`,
    html`<span class="wordy">${row.meaning} ${row.status !== 'pass' && html`<strong>${row.remedy}</strong>`}</span>`,
  ]);
  return table(['Check', 'Status', 'Value', 'Warn / fail', 'What it measures'], rows);
}

/** The checks that passed are named, and their numbers folded away. */
export function diagnosticsTable({ tables: { diagnostics } }: TargetView): Markup {
  const passed = diagnostics.filter(({ status }) => status === 'pass');
  const others = diagnostics.filter(({ status }) => status !== 'pass');
  const names = passed.map((row) => checkName(row).toLowerCase()).join(', ');
  return html`<h3>Diagnostics</h3>${others.length > 0 && checksTable(others)}
${passed.length > 0 && html`<p>${badge('pass')} ${capitalised(names)}.</p><details><summary>What these checks measure, and their values</summary>${checksTable(passed)}</details>`}`;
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
