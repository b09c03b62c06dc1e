import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { Command, CommanderError } from 'commander';
import { errorCode, errorMessage, InputError } from '../lib/basics/errors.js';
import { sweep } from '../lib/basics/private-folders.js';
import { asStorageError } from '../lib/store/disk-error.js';
import { addAuditCommands } from './commands/audit.js';
import { addConsortiumCommands } from './commands/consortium.js';
import { addPrepareCommands } from './commands/prepare.js';
import { addRunCommands } from './commands/run.js';
import { addTemporalCommands } from './commands/temporal.js';
import { notify } from './print.js';
import { heedSignals } from './signals.js';

const program = new Command('ssc')
  .description(
    'Synthetic survival control: had this unit kept the old treatment, how long would its patients have survived?',
  )
  .version(createRequire(import.meta.url)('#build-info').version)
  .showHelpAfterError('Add --help to see the usage.')
  .exitOverride();
addPrepareCommands(program.commandsGroup('Prepare:'));
addRunCommands(program.commandsGroup('Analyse:'));
addConsortiumCommands(program.commandsGroup('At a site that sends no rows:'));
addAuditCommands(program.commandsGroup('Results and audit:'));
addTemporalCommands(program.commandsGroup('On Temporal:'));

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
