import type { Command } from 'commander';
import { type CommonFlags, storeFlag } from '../flags.js';
import { near, print } from '../print.js';

async function fetchResults(runId: string, flags: CommonFlags & { out?: string }): Promise<void> {
  print(`Results are in ${near(await (await import('../../operations/analyse/run.js')).fetchRun(runId, flags))}`);
}

export function addFetch(program: Command): void {
  program
    .command('fetch <run>')
    .description("write a stored run's results to a folder")
    .addOption(storeFlag())
    .option('--out <folder>', 'default: results/<name>')
    .action(fetchResults);
}
