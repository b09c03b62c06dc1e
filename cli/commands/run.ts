import type { Command } from 'commander';
import { print, printJson, warn } from '../print.js';
import type { RunFlags } from '../running.js';
import { enforce, printDetached, watched, withRunFlags } from '../running.js';
import { SUMMARY_TABLES, summaryLines } from '../summary.js';

async function run(studyFile: string, flags: RunFlags): Promise<void> {
  const { detachStudy, runStudy } = await import('../../operations/analyse/run.js');
  if (flags.detach) return printDetached(await detachStudy(studyFile, flags), flags.json);
  const result = await watched((hooks) => runStudy(studyFile, { ...flags, ...hooks }));
  warn(result.warnings);
  if (flags.json) printJson(result);
  else
    print(
      ...summaryLines(
        result,
        await (await import('../../operations/results/results.js')).findResults(
          result.runId,
          result.store,
          SUMMARY_TABLES,
        ),
      ),
    );
  enforce(flags, [result.verdict]);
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
