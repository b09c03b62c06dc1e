import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { Command, CommanderError } from 'commander';
import { errorCode, errorMessage, InputError } from '../lib/basics/errors.js';
import { sweep } from '../lib/basics/private-folders.js';
import { asStorageError } from '../lib/store/disk-error.js';
import { addBatch } from './commands/batch.js';
import { addCancel } from './commands/cancel.js';
import { addCheck } from './commands/check.js';
import { addDiff } from './commands/diff.js';
import { addFetch } from './commands/fetch.js';
import { addForget } from './commands/forget.js';
import { addGc } from './commands/gc.js';
import { addInit } from './commands/init.js';
import { addKeygen } from './commands/keygen.js';
import { addPlacebo } from './commands/placebo.js';
import { addReport } from './commands/report.js';
import { addRerun } from './commands/rerun.js';
import { addRun } from './commands/run.js';
import { addRuns } from './commands/runs.js';
import { addSchedule } from './commands/schedule.js';
import { addServer } from './commands/server.js';
import { addShare } from './commands/share.js';
import { addSimulate } from './commands/simulate.js';
import { addStatus } from './commands/status.js';
import { addVerify } from './commands/verify.js';
import { addWorker } from './commands/worker.js';
import { notify } from './print.js';
import { heedSignals } from './signals.js';

const program = new Command('ssc')
  .description(
    'Synthetic survival control: had this unit kept the old treatment, how long would its patients have survived?',
  )
  .version(createRequire(import.meta.url)('#build-info').version)
  .showHelpAfterError('Add --help to see the usage.')
  .exitOverride();

const GROUPS = {
  'Prepare:': [addInit, addCheck, addPlacebo, addSimulate],
  'Analyse:': [addRun, addBatch, addRerun],
  'At a site that sends no rows:': [addShare, addKeygen],
  'Results and audit:': [addReport, addVerify, addRuns, addDiff, addFetch, addGc, addForget],
  'On Temporal:': [addServer, addWorker, addSchedule, addStatus, addCancel],
};
for (const [heading, commands] of Object.entries(GROUPS)) {
  program.commandsGroup(heading);
  for (const add of commands) add(program);
}

/** Runs the command that the process was started with, and sets its exit status. */
export async function main(): Promise<void> {
  heedSignals();
  sweep(tmpdir());

  // A reader that has seen enough, such as `head`, is no failure, and nor is a terminal that has closed.
  for (const stream of [process.stdout, process.stderr]) {
    stream.on('error', (error) => {
      if (errorCode(error) !== 'EPIPE' && errorCode(error) !== 'EIO') throw error;
    });
  }

  try {
    await program.parseAsync();
  } catch (error) {
    if (error instanceof CommanderError) process.exitCode = error.exitCode === 0 ? 0 : 2;
    else {
      notify(errorMessage(asStorageError(error)));
      process.exitCode = error instanceof InputError ? 2 : 1;
    }
  }
}
