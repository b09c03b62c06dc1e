import type { Command } from 'commander';
import { short } from '../../lib/basics/text.js';
import type { SimulateOptions } from '../../operations/prepare/simulate.js';
import { type CommonFlags, jsonFlag, positiveNumber, wholeNumber } from '../flags.js';
import { columns, print, printJson } from '../print.js';

async function simulate(flags: SimulateOptions & CommonFlags & { list?: boolean }): Promise<void> {
  const { DESIGN_DESCRIPTIONS, writeSimulation } = await import('../../operations/prepare/simulate.js');
  if (flags.list) return print(columns(['Design', 'What it is'], DESIGN_DESCRIPTIONS));
  const truth = writeSimulation(flags);
  if (flags.json) return printJson(truth);
  print(
    `Wrote simulated data to ${flags.out}. The true RMST difference to ${truth.horizon} ${truth.timeUnit} is ${short(truth.rmstDifference)}.`,
    `Analyse it with:  ssc run ${truth.study}`,
  );
}

export function addSimulate(program: Command): void {
  program
    .command('simulate')
    .description('write simulated extracts, a study file and the true curves')
    .option('--design <name>', 'see --list', 'uneven')
    .option('--list', 'list the designs')
    .option('--out <folder>', 'a new folder', 'simulated')
    .option('--units <count>', "default: the design's", wholeNumber(3))
    .option('--patients <count>', "for each unit and period (default: the design's)", wholeNumber(2))
    .option('--years <count>', "for a registry (default: the design's)", wholeNumber(2, 100))
    .option('--holdout <count>', "the target's patients who stay on control", wholeNumber(0, 1e6), 0)
    .option('--hazard-ratio <ratio>', "the treatment's effect", positiveNumber, 1)
    .option('--days', 'write whole days, not exact months')
    .option('--seed <number>', 'the same seed gives the same files', wholeNumber(0), 1)
    .addOption(jsonFlag())
    .action(simulate);
}
