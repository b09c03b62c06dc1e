import { DOUBTS } from '../../schemas/doubts.js';
import type { Row } from '../../schemas/tables.js';
import { CHECKS } from '../study/checks/list.js';
import type { TargetView } from './facts.js';
import { badge, html, type Markup, number, table } from './html.js';
import { capitalised } from './words.js';

const TITLES: Record<string, string> = {
  ...DOUBTS,
  ...Object.fromEntries(CHECKS.map(({ name, title }) => [name, title])),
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

export const checkName = ({ check }: Row<'diagnostics'>) => TITLES[check] ?? check;

function checksTable(checks: Row<'diagnostics'>[], words: TargetView['words']): Markup {
  // The table's own text knows no labels.
  const labelled = (text: string) =>
    text.replace(/treated (and control )?patients/gi, (found, both) => {
      const patients = both ? `${words.treatedPatients} and ${words.controlPatients}` : words.treatedPatients;
      return found.startsWith('T') ? capitalised(patients) : patients;
    });
  const rows = checks.map((row) => [
    checkName(row),
    badge(row.status),
    row.value === null ? null : row.value.toFixed(Number.isInteger(row.value) ? 0 : 2),
    `${number(row.warn_threshold)} / ${number(row.fail_threshold)}`,
    html`<span class="wordy">${labelled(row.meaning)} ${row.status !== 'pass' && html`<strong>${labelled(row.remedy)}</strong>`}</span>`,
  ]);
  return table(['Check', 'Status', 'Value', 'Warn / fail', 'What it measures'], rows);
}

/** The checks that passed are named, and their numbers folded away. */
export function diagnosticsTable({ tables: { diagnostics }, words }: TargetView): Markup {
  const passed = diagnostics.filter(({ status }) => status === 'pass');
  const others = diagnostics.filter(({ status }) => status !== 'pass');
  const names = passed.map((row) => checkName(row).toLowerCase()).join(', ');
  return html`<h3>Diagnostics</h3>${others.length > 0 && checksTable(others, words)}
${passed.length > 0 && html`<p>${badge('pass')} ${capitalised(names)}.</p><details><summary>What these checks measure, and their values</summary>${checksTable(passed, words)}</details>`}`;
}

/** A pass says that nothing visible is wrong. This says what is never visible. */
export function blindSpots({ name, words, study }: TargetView): Markup {
  return html`<p><strong>What no check can see.</strong> If patients in ${name} are now diagnosed or enrolled earlier, their clock starts sooner, and they
seem to survive longer though no ${study.labels?.event ?? 'event'} is delayed (lead time). Nor can the data show anything else that changed there together with ${words.treatment},
or that the ${words.treatedPatients} were chosen by something unrecorded.${study.adjust && ' Nor do they show whether an adjusted covariate kept its meaning.'} Only knowledge of the setting can rule these out.</p>`;
}
