import type { Command } from 'commander';
import type { RunFlags } from '../running.js';
import { printDetached, printRun, watched, withRunFlags } from '../running.js';

async function run(studyFile: string, flags: RunFlags): Promise<void> {
  const { detachStudy, runStudy } = await import('../../operations/analyse/run.js');
  if (flags.detach) return printDetached(await detachStudy(studyFile, flags), flags.json);
  const result = await watched((hooks) => runStudy(studyFile, { ...flags, ...hooks }));
  await printRun(result, flags);
}

export function addRun(program: Command): void {
  withRunFlags(
    program
      .command('run')
      .description('run a study')
      .argument('<study>', 'a YAML or JSON study file')
      .option('--out <folder>', 'default: results/<name>'),
  ).action(run);
}
