import type { Command } from 'commander';
import { abridge, plural, short } from '../../lib/basics/text.js';
import type { CommonFlags } from '../flags.js';
import { jsonFlag, storeFlag } from '../flags.js';
import { indent, notify, print, printJson } from '../print.js';
import { interruption } from '../signals.js';

async function forget(names: string[], flags: CommonFlags & { dryRun?: boolean; force?: boolean }): Promise<void> {
  const { forgetInputs } = await import('../../operations/results/forget.js');
  const result = await forgetInputs(names, { ...flags, signal: interruption(), onNotice: notify });
  if (flags.json) return printJson(result);
  const { dryRun, inputs, runs, files, bytes, notReached } = result;
  print(
    `${dryRun ? 'Would erase' : 'Erased'} ${plural(inputs.length, 'stored version')}, with all that was made from them: ${plural(files, 'file')} (${short(bytes / 2 ** 20)} MiB).`,
    ...inputs.map(({ path, sha256 }) => indent(`${sha256}  ${path}`)),
    runs.length > 0 && `These runs stay listed, but can no longer be verified: ${abridge(runs)}`,
    'It cannot reach:',
    ...notReached.map(indent),
  );
}

export function addForget(program: Command): void {
  program
    .command('forget')
    .description('erase an input from the store, and all that holds its rows')
    .argument('<files...>', 'a file, for all of its stored versions, or the hash of one version')
    .addOption(storeFlag())
    .option('--dry-run', 'only say what would go')
    .option('--force', 'go on although a run says that it is running')
    .addOption(jsonFlag())
    .action(forget);
}
