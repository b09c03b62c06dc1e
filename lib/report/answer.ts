import type { Tables } from '../../schemas/tables.js';
import { type Row, worst } from '../../schemas/tables.js';
import { abridge, plural, withArticle } from '../basics/text.js';
import { effectsDiffer, UNADJUSTED, WHOLE_UNIT, WHY_EFFECTS_DIFFER } from '../study/companion-effects.js';
import { allCauses } from '../study/outcomes/all-causes.js';
import type { EventWords, HeadlineMeasure } from '../study/outcomes/outcome.js';
import { differenceOf, examinedHazard, examinedQuantity } from '../study/outcomes/outcome.js';
import { checkName } from './checks.js';
import type { TargetView } from './facts.js';
import { alike, badge, html, type Markup, number, range, ratioText } from './html.js';

type Effect = Row<'pooled'>;

const interval = (row: Effect, level: string, write?: typeof ratioText) =>
  row.lower === null ? 'no interval was computed' : `${level} interval ${range(row, write)}`;

const ratioWithInterval = (row: Effect, level: string) =>
  `${ratioText(row.estimate)} (${interval(row, level, ratioText)})`;

type Find = (measure: string) => Effect | undefined;

/** Such as "were alive for an average of 3 months more", with the figures behind it. */
function finding(headline: HeadlineMeasure, words: EventWords, effect: Effect, view: TargetView): Markup {
  const difference = Number(effect.estimate);
  const write = alike([difference, effect.lower, effect.upper]);
  return html`${headline.predicate(words)}
<strong>${write(Math.abs(difference))} ${view.study.timeUnit} ${difference < 0 ? 'less' : 'more'}</strong> than is estimated under ${view.words.control}
(difference in ${headline.name} ${write(difference)}; ${interval(effect, view.level)}).`;
}

function ratioSentence({ ratio: { measure, name } }: HeadlineMeasure, find: Find, level: string): string | false {
  const ratio = find(measure);
  return typeof ratio?.estimate === 'number' && ` The ${name} is ${ratioWithInterval(ratio, level)}.`;
}

/** Where the outcome is another, survival free of every cause comes second. */
function anyCauseSentence(find: Find, view: TargetView): Markup | false {
  const effect = find('rmst_difference');
  if (!view.namesCauses || typeof effect?.estimate !== 'number') return false;
  const words = { ...view.words, eventFree: view.outcome.freeOfAll?.(view.words) ?? view.words.eventFree };
  return html`<p>Counting every cause, they ${finding(allCauses.headline, words, effect, view)}${ratioSentence(allCauses.headline, find, view.level)}</p>`;
}

/** Effects that rest on other assumptions than the answer does. */
function companionSentences(find: Find, { study, level, words }: TargetView): Markup {
  const [unadjusted, whole, adjusted] = [UNADJUSTED, WHOLE_UNIT, 'rmst_difference_adjusted'].map(find);
  const size = (effect: Effect) => `${number(effect.estimate)} ${study.timeUnit} (${interval(effect, level)})`;
  return html`${unadjusted && html`<p>Without the adjustment, the difference in restricted mean survival is ${size(unadjusted)}.</p>`}
${whole && html`<p>Over the whole unit, with its ${words.controlPatients} too, the difference in restricted mean survival is ${size(whole)}. Who was chosen for ${words.treatment} cannot bias that figure.</p>`}
${adjusted && html`<p>For all of its patients, whichever treatment they had, the model gives a difference of ${size(adjusted)}.</p>`}`;
}

function adjustmentSentence({ tables, effect, study }: TargetView): Markup | false {
  const size = `${number(effect(UNADJUSTED)?.estimate)} ${study.timeUnit}`;
  return (
    effectsDiffer(tables.effects) &&
    html`<p><strong>The adjustment changes the answer.</strong> Without the adjustment, the difference in restricted mean survival is ${size}. ${WHY_EFFECTS_DIFFER}.</p>`
  );
}

function effectSentences(patients: string, effect: Effect, find: Find, view: TargetView): Markup {
  const { study, level, words } = view;
  const { headline } = view.outcome;
  const reading =
    effect.lower === null || effect.upper === null
      ? 'Without an interval, this cannot be told from chance.'
      : effect.lower <= 0 && effect.upper >= 0
        ? 'The interval includes zero, so the data do not show a difference, nor rule one out.'
        : `The interval excludes zero. That points to ${words.treatment} only if nothing else changed with it.`;
  return html`<p>Over the first ${number(effect.time)} ${study.timeUnit}${study.conditionOn && ` after the landmark at ${number(study.conditionOn)}`}, ${patients} ${finding(headline, words, effect, view)}</p>
<p>${reading}${ratioSentence(headline, find, level)}</p>`;
}

/** What an interval that holds zero could have shown, or what would explain one that does not. */
function reachSentence(view: TargetView): string {
  const { fit, hasDonors } = view;
  const effect = view.effect(`${examinedQuantity(view.outcome)}_difference`);
  const {
    detectable_hazard_ratio: detectable,
    explaining_hazard_ratio: explaining,
    tipping_hazard_ratio: tipping,
  } = fit;
  const change = (ratio: number) =>
    `${ratio < 1 ? 'fall' : 'rise'} of ${number(Number((100 * Math.abs(1 - ratio)).toPrecision(2)))}%`;
  const holdsZero = !effect || (Number(effect.lower) <= 0 && Number(effect.upper) >= 0);
  const hazard = examinedHazard(view.outcome);
  const cause = hasDonors ? 'in this unit alone, for some other reason,' : 'from something unmeasured';
  return [
    holdsZero &&
      detectable !== null &&
      `The smallest benefit that this study detects 80% of the time is ${withArticle(hazard)} ratio of ${detectable.toFixed(2)}.`,
    explaining !== null &&
      `A ${change(explaining)} in the ${hazard} ${cause} would explain the estimate away${tipping === null ? '' : `, and a ${change(tipping)} would bring the interval to zero`}.`,
  ]
    .filter(Boolean)
    .join(' ');
}

/** With competing risks, those ratios are of every cause together, and so do not belong beside the time lost to one. */
const reachesHeadline = ({ outcome }: TargetView) => examinedQuantity(outcome) === outcome.headline.quantity;

function sentence(view: TargetView): Markup {
  const { name, study, level, words } = view;
  const effect = view.effect(differenceOf(view.outcome.headline));
  if (!effect) {
    const alone = view.effect('rmst_counterfactual');
    return html`<p>${name} has no ${words.treatedPatients} after its change, so there is no effect to estimate. On ${words.control}, its patients would have been ${words.eventFree}
for an estimated <strong>${number(alone?.estimate)} of the first ${number(alone?.time)} ${study.timeUnit}</strong> (${alone && interval(alone, level)}).</p>`;
  }
  return effectSentences(`${words.treatedPatients} in ${name}`, effect, view.effect, view);
}

const finderIn =
  (rows: Effect[]): Find =>
  (name) =>
    rows.find(({ measure }) => measure === name);

/** The answer of a study of several targets. */
export function pooledAnswer({ pooled, diagnostics, effects }: Tables, view: TargetView): Markup {
  const find = finderIn(pooled);
  const effect = find(differenceOf(view.outcome.headline));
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
    ? effectSentences(`${view.words.treatedPatients} in the ${plural(count, 'target')}`, effect, find, view)
    : html`<p>No target has ${view.words.treatedPatients} yet.</p>`;
  return html`<div class="answer">${text}<p>${badge(verdict, `Diagnostics: ${verdict}`)} ${meaning[verdict]}</p></div>`;
}

/** The result in a sentence, and whether to trust it. */
export function answer(view: TargetView): Markup {
  const { diagnostics } = view.tables;
  const verdict = worst(diagnostics.map(({ status }) => status));
  const reach = reachesHeadline(view) && reachSentence(view);
  const names = diagnostics.filter(({ status }) => status === verdict).map((row) => checkName(row).toLowerCase());
  const meaning = {
    pass: `All ${plural(diagnostics.length, 'check')} pass.`,
    warn: `Read this result with care. See: ${names.join(', ')}.`,
    fail: `Do not rely on this result. See: ${names.join(', ')}.`,
  };
  return html`<div class="answer">${sentence(view)}${adjustmentSentence(view)}${reach && html`<p>${reach}</p>`}<p>${badge(verdict, `Diagnostics: ${verdict}`)} ${meaning[verdict]}</p></div>`;
}

/** One target's other effects, which are kept off the first screen. */
export function besideAnswer(view: TargetView): Markup {
  const reach = !reachesHeadline(view) && reachSentence(view);
  return html`${anyCauseSentence(view.effect, view)}${reach && html`<p>These figures are of every cause together. ${reach}</p>`}${companionSentences(view.effect, view)}`;
}

export function besidePooledAnswer({ pooled }: Tables, view: TargetView): Markup {
  return html`${anyCauseSentence(finderIn(pooled), view)}${companionSentences(finderIn(pooled), view)}`;
}
