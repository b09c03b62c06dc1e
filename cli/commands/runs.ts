import type { Command } from 'commander';
import { type CommonFlags, jsonFlag, storeFlag, wholeNumber } from '../flags.js';
import { print, printJson, warn } from '../print.js';
import { runLines } from '../summary.js';

async function runs(study: string | undefined, flags: CommonFlags & { limit: number }): Promise<void> {
  const past = await (await import('../../operations/results/history.js')).pastRuns(study, flags);
  warn(past.damaged.map((key) => `${key} is damaged, and is left out.`));
  if (flags.json) printJson(past.runs);
  else if (past.total === 0) print(`No runs${study ? ` of ${study}` : ''} are in the store ${past.store}.`);
  else
    print(
      past.total > past.runs.length && `The latest ${past.runs.length} of ${past.total}; see --limit.`,
      ...past.runs.map(runLines),
    );
}

export function addRuns(program: Command): void {
  program
    .command('runs [study]')
    .description("list a study's history, by its name or file")
    .addOption(storeFlag())
    .option('--limit <count>', 'how many', wholeNumber(1), 50)
    .addOption(jsonFlag())
    .action(runs);
}
