import type { Command } from 'commander';
import { plural, short } from '../../lib/basics/text.js';
import type { GarbageOptions } from '../../lib/store/garbage.js';
import { type CommonFlags, jsonFlag, storeFlag, wholeNumber } from '../flags.js';
import { indent, print, printJson, warn } from '../print.js';

async function gc(flags: CommonFlags & GarbageOptions): Promise<void> {
  const [{ Store }, { collectGarbage }, { coroner }] = await Promise.all([
    import('../../lib/store/store.js'),
    import('../../lib/store/garbage.js'),
    import('../../operations/results/liveness.js'),
  ]);
  const garbage = await collectGarbage(await Store.open(flags.store), flags, coroner());
  warn(garbage.warnings);
  const amount = `${plural(garbage.runs.length, 'run')} and ${plural(garbage.files, 'file')} (${short(garbage.bytes / 2 ** 20)} MiB)`;
  if (flags.json) printJson(garbage);
  else print(`${garbage.dryRun ? 'Would remove' : 'Removed'} ${amount}.`, ...garbage.runs.map(indent));
}

export function addGc(program: Command): void {
  program
    .command('gc')
    .description('free what no kept run needs')
    .addOption(storeFlag())
    .option('--keep <count>', "keep only each study's latest completed runs (default: all)", wholeNumber(0))
    .option('--dry-run', 'only say what would go')
    .option('--force', 'go on although a run says that it is running')
    .addOption(jsonFlag())
    .action(gc);
}
