import type { Command } from 'commander';
import { type CommonFlags, jsonFlag, storeFlag, threadsFlag } from '../flags.js';
import { indent, print, printJson, warn } from '../print.js';
import { interruption } from '../signals.js';

async function verify(folder: string, flags: CommonFlags): Promise<void> {
  const result = await (await import('../../operations/results/audit.js')).verifyResults(folder, {
    ...flags,
    signal: interruption(),
  });
  warn(result.notes);
  const erasures = result.erased.map(({ path, erasedAt }) => `The input ${path} was erased on ${erasedAt}.`);
  const isOnlyErased = erasures.length > 0 && result.differences.length === 0;
  if (!result.ok) process.exitCode = isOnlyErased ? 3 : 1;
  if (flags.json) printJson(result);
  else if (result.ok)
    print(
      `Verified run ${result.runId}: ${result.files} hashes match, and ${result.tables} tables recomputed from the stored inputs agree.`,
      `The store is ${result.store}`,
    );
  else if (isOnlyErased)
    print(
      `Run ${result.runId} cannot be recomputed. Its files are those that it published.`,
      ...erasures.map(indent),
      `The store is ${result.store}`,
    );
  else
    print(
      `Run ${result.runId} does not verify:`,
      indent([...result.differences, ...erasures].join('\n')),
      `The store is ${result.store}`,
    );
}

export function addVerify(program: Command): void {
  program
    .command('verify <folder>')
    .description("check a run's or a batch's results against the store, and recompute them")
    .addOption(storeFlag())
    .addOption(threadsFlag())
    .addOption(jsonFlag())
    .action(verify);
}
