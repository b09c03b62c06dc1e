import type { Command } from 'commander';
import { engineFlag, jsonFlag, queueFlag, storeFlag, threadsFlag } from '../flags.js';
import type { RunFlags } from '../running.js';
import { printRun, watched } from '../running.js';

async function rerun(run: string, flags: RunFlags & { study?: string }): Promise<void> {
  const operation = await import('../../operations/analyse/rerun.js');
  await printRun(await watched((hooks) => operation.rerun(run, { ...flags, ...hooks })), flags);
}

export function addRerun(program: Command): void {
  program
    .command('rerun')
    .description("analyse a past run's stored inputs again, outside its study's history")
    .argument('<run>', 'its name, or its results folder')
    .option('--study <file>', 'use this study file, and not the one that the run had')
    .option('--out <folder>', 'default: results/<name>-rerun')
    .addOption(storeFlag())
    .addOption(engineFlag())
    .addOption(threadsFlag())
    .addOption(queueFlag())
    .addOption(jsonFlag())
    .action(rerun);
}
