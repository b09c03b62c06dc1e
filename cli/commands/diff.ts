import type { Command } from 'commander';
import { short } from '../../lib/basics/text.js';
import { headingFor } from '../../lib/study/outcomes/list.js';
import type { Change } from '../../operations/results/diff.js';
import { describeCause, leadingCauses, signed } from '../../schemas/attribution.js';
import type { Row } from '../../schemas/tables.js';
import { type CommonFlags, jsonFlag, storeFlag } from '../flags.js';
import { columns, effectText, indent, print, printJson } from '../print.js';

async function diff(first: string, second: string, flags: CommonFlags): Promise<void> {
  const found = await (await import('../../operations/results/diff.js')).diffRuns(first, second, flags.store);
  if (flags.json) return printJson(found);
  const section = (title: string, count: number, body: string) =>
    count > 0 ? `${title}:\n${indent(body)}` : `${title}: no change`;
  const list = (title: string, lines: string[]) => section(title, lines.length, lines.join('\n'));
  const effect = ({ before, after }: Change<Row<'pooled'>>) =>
    [before, after].map((row) => (row ? effectText(row) + (row.time === null ? '' : ` at ${short(row.time)}`) : '–'));
  const weights = found.weights.map(({ target, name, before, after }) => [
    target,
    name,
    before?.weight ?? null,
    after?.weight ?? null,
  ]);
  const effects = [
    ...found.effects.map((change) => [change.target, change.name, ...effect(change)]),
    ...found.pooled.map((change) => ['(pooled)', change.name, ...effect(change)]),
  ];
  const periods = found.periods
    .filter(({ name }) => name.endsWith(` ${found.measure}`))
    .map(({ target, name, before, after }) => [
      target,
      name.slice(0, 10),
      ...[before, after].map((row) => (row ? effectText(row) : '–')),
    ]);
  const causes = leadingCauses(found.attribution, found.attribution.length).map((part) => [
    part.target,
    signed(part.change),
    describeCause(part),
  ]);
  print(
    `From ${found.runs[0]} to ${found.runs[1]}`,
    list('Inputs', found.inputs),
    list('Options', found.options),
    list('Software', found.software),
    found.attribution.length > 0 &&
      section(`Why the ${headingFor(found.measure)} moved`, 1, columns(['Target', 'By', 'From'], causes)),
    section('Weights', weights.length, columns(['Target', 'Donor', 'Before', 'After'], weights)),
    section('Effects', effects.length, columns(['Target', 'Measure', 'Before', 'After'], effects)),
    periods.length > 0 &&
      section(
        `${headingFor(found.measure)} by period`,
        periods.length,
        columns(['Target', 'From', 'Before', 'After'], periods),
      ),
  );
}

export function addDiff(program: Command): void {
  program
    .command('diff <a> <b>')
    .description('show what changed between two runs or results folders')
    .addOption(storeFlag())
    .addOption(jsonFlag())
    .action(diff);
}
