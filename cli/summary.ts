import { join } from 'node:path';
import { abridge, plural, short } from '../lib/basics/text.js';
import { UNADJUSTED, WHOLE_UNIT } from '../lib/study/companion-effects.js';
import { allCauses } from '../lib/study/outcomes/all-causes.js';
import { headingFor, outcomeOf } from '../lib/study/outcomes/list.js';
import type { HeadlineMeasure } from '../lib/study/outcomes/outcome.js';
import { differenceOf } from '../lib/study/outcomes/outcome.js';
import type { PastRun } from '../operations/results/history.js';
import type { Results } from '../operations/results/results.js';
import type { TargetEffect } from '../schemas/run.js';
import { runNotes } from '../schemas/run-notes.js';
import type { RunResult } from '../schemas/run-options.js';
import type { TableName } from '../schemas/tables.js';
import { USED_AS_COUNTS } from '../schemas/tables.js';
import { effectText, indent, near } from './print.js';

export const SUMMARY_TABLES: TableName[] = ['effects', 'pooled', 'validation', 'weights', 'diagnostics', 'attrition'];

const TOP_DONORS = 3;

const line = (label: string, text: string) => `  ${label.padEnd(20)}${text}`;

/** The labels and measures that follow a headline: its hazard ratio, and survival free of every cause if that is not it. */
function besideHeadline(headline: HeadlineMeasure): [string, string][] {
  const ratio: [string, string] = [headline.ratio.label, headline.ratio.measure];
  if (headline === allCauses.headline) return [ratio];
  return [ratio, ['Any cause: RMST gap', 'rmst_difference'], ['Any cause: ratio', 'hazard_ratio']];
}

function targetLines({ target, verdict }: TargetEffect, { tables, manifest }: Results): (string | false)[] {
  const { timeUnit, bootstrap } = manifest.study;
  const own = <T extends { target: string }>(rows: T[]) => rows.filter((row) => row.target === target);
  const measures = own([...tables.effects, ...tables.validation]);
  const measure = (label: string, name: string) => {
    const row = measures.find((each) => each.measure === name);
    return row !== undefined && line(label, effectText(row));
  };
  const { headline } = outcomeOf(tables.effects);
  const end = measures.find((row) => row.measure === 'rmst_counterfactual')?.time;
  const donors = own(tables.weights).sort((a, b) => Math.abs(b.influence ?? 0) - Math.abs(a.influence ?? 0));
  const level = bootstrap.replicates > 0 ? `, with ${short(100 * bootstrap.level)}% intervals` : '';
  return [
    `${target}: ${headline.name} to ${short(end)} ${timeUnit}${level}`,
    measure('Observed', `${headline.quantity}_observed`),
    measure('Counterfactual', `${headline.quantity}_counterfactual`),
    measure('Difference', differenceOf(headline)),
    measure('Adjusted difference', 'rmst_difference_adjusted'),
    measure('RMST unadjusted', UNADJUSTED),
    measure('RMST, whole unit', WHOLE_UNIT),
    ...besideHeadline(headline).map(([label, name]) => measure(label, name)),
    measure('Holdout RMST', 'rmst_holdout'),
    donors.length > 0 &&
      line(
        'Top donors',
        donors
          .slice(0, TOP_DONORS)
          .map(({ donor, influence }) => `${donor} ${influence?.toFixed(2) ?? '–'}`)
          .join(', '),
      ),
    line('Diagnostics', verdict),
    ...own(tables.diagnostics)
      .filter(({ status }) => status !== 'pass')
      .map(
        (row) =>
          `    ${row.status}: ${row.check}${row.value === null ? '' : ` is ${short(row.value)}`}. ${row.meaning}\n          ${row.remedy}`,
      ),
    '',
  ];
}

function pooledLines({ tables, manifest }: Results): string[] {
  const find = (name: string) => tables.pooled.filter(({ measure }) => measure === name);
  const { headline } = outcomeOf(tables.pooled);
  return find(differenceOf(headline)).flatMap((row) => [
    `All targets, weighted by their treated patients: ${headline.name} to ${short(row.time)} ${manifest.study.timeUnit}`,
    line('Difference', effectText(row)),
    ...besideHeadline(headline).flatMap(([label, name]) => find(name).map((each) => line(label, effectText(each)))),
    '',
  ]);
}

function changeLines({ changes, redone }: Pick<RunResult, 'changes' | 'redone'>): (string | false)[] {
  return [
    changes.length > 0 && `Since the last run: ${abridge(changes, 6)}`,
    changes.length > 0 && redone.length > 0 && `Redone: ${redone.join(', ')}`,
  ];
}

/** What a person wants to know when a run ends. */
export function summaryLines(result: RunResult, results: Results): (string | false)[] {
  const used = results.tables.attrition.filter(
    ({ reason, rows }) => ['used', USED_AS_COUNTS].includes(reason) && rows !== 0,
  );
  const events = used.map(({ source, events: count }) => `${source.replace(/^.*\//, '')} ${short(count)}`);
  return [
    ...result.effects.flatMap((effect) => targetLines(effect, results)),
    ...(result.effects.length > 1 ? pooledLines(results) : []),
    `Events by source: ${abridge(events, 15)}`,
    ...changeLines(result),
    `Run ${result.runId}: ${plural(result.steps.computed, 'step')} computed, ${result.steps.reused} reused`,
    `Results are in ${near(result.out)}. Open ${near(join(result.out, 'report.html'))}`,
  ];
}

export function runLines(run: PastRun): string {
  const steps = run.steps ? ` (${run.steps.computed} computed, ${run.steps.reused} reused)` : '';
  const effects = run.effects.map(
    ({ target, headline, verdict }) =>
      `${target}: ${headingFor(headline.measure)} ${effectText(headline)} ${run.timeUnit}, diagnostics ${verdict}`,
  );
  const details = [...effects, ...runNotes(run).map((note) => `Warning: ${note}`), ...changeLines(run), run.problem]
    .filter(Boolean)
    .join('\n');
  return `${run.runId}  ${run.study}  ${run.status}${run.rerunOf ? `, a rerun of ${run.rerunOf}` : ''}${steps}${details && `\n${indent(details)}`}`;
}
