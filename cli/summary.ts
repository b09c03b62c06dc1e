import { join } from 'node:path';
import { abridge, plural, short } from '../lib/basics/text.js';
import type { Results } from '../operations/results/results.js';
import type { Headline } from '../schemas/run.js';
import type { RunResult } from '../schemas/run-options.js';
import type { TableName } from '../schemas/tables.js';
import { USED_AS_COUNTS } from '../schemas/tables.js';
import { effectText, near } from './print.js';

export const SUMMARY_TABLES: TableName[] = ['effects', 'pooled', 'validation', 'weights', 'diagnostics', 'attrition'];

const TOP_DONORS = 3;

const line = (label: string, text: string) => `  ${label.padEnd(20)}${text}`;

function targetLines({ target, verdict }: Headline, { tables, manifest }: Results): (string | false)[] {
  const { timeUnit, bootstrap } = manifest.study;
  const own = <T extends { target: string }>(rows: T[]) => rows.filter((row) => row.target === target);
  const measures = own([...tables.effects, ...tables.validation]);
  const measure = (label: string, name: string) => {
    const row = measures.find((each) => each.measure === name);
    return row !== undefined && line(label, effectText(row));
  };
  const end = measures.find((row) => row.measure === 'rmst_counterfactual')?.time;
  const donors = own(tables.weights).sort((a, b) => Math.abs(b.weight ?? 0) - Math.abs(a.weight ?? 0));
  const level = bootstrap.replicates > 0 ? `, with ${short(100 * bootstrap.level)}% intervals` : '';
  return [
    `${target}: restricted mean survival to ${short(end)} ${timeUnit}${level}`,
    measure('Observed', 'rmst_observed'),
    measure('Counterfactual', 'rmst_counterfactual'),
    measure('Difference', 'rmst_difference'),
    measure('Adjusted difference', 'rmst_difference_adjusted'),
    measure('Hazard ratio', 'hazard_ratio'),
    measure('Time lost to event', 'rmtl_difference'),
    measure('Its hazard ratio', 'cause_specific_hazard_ratio'),
    measure('Holdout', 'rmst_holdout'),
    donors.length > 0 &&
      line(
        'Top donors',
        donors
          .slice(0, TOP_DONORS)
          .map(({ donor, weight }) => `${donor} ${weight?.toFixed(2)}`)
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
  return find('rmst_difference').flatMap((row) => [
    `All targets, weighted by their treated patients: restricted mean survival to ${short(row.time)} ${manifest.study.timeUnit}`,
    line('Difference', effectText(row)),
    ...find('hazard_ratio').map((ratio) => line('Hazard ratio', effectText(ratio))),
    ...find('rmtl_difference').map((lost) => line('Time lost to event', effectText(lost))),
    '',
  ]);
}

export function changeLines({ changes, redone }: Pick<RunResult, 'changes' | 'redone'>): (string | false)[] {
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
    ...result.effects.flatMap((headline) => targetLines(headline, results)),
    ...(result.effects.length > 1 ? pooledLines(results) : []),
    `Events by source: ${abridge(events, 15)}`,
    ...changeLines(result),
    `Run ${result.runId}: ${plural(result.steps.computed, 'step')} computed, ${result.steps.reused} reused`,
    `Results are in ${near(result.out)}. Open ${near(join(result.out, 'report.html'))}`,
  ];
}
