import { CancelledError, errorMessage, InputError, type Problem, StorageError } from '../lib/basics/errors.js';
import { asStorageError } from '../lib/store/disk-error.js';
import type { Store } from '../lib/store/store.js';
import { ANOTHER_BUILD } from '../schemas/builds.js';
import type { Failure } from '../schemas/run.js';

/** How every activity fails. Its message holds no data, so it may go to Temporal and to logs. */
export class ActivityError extends Error {
  override readonly name = 'ActivityError';

  constructor(readonly failure: Failure) {
    super(failure.message);
  }
}

/** The run is another build's, so this worker can only start it afresh. */
export class AnotherBuild extends Error {}

type Details = { problems: readonly Problem[] } | { stack: string };

/** Keeps the whole of an error in the store, and gives what is safe to pass around. */
export async function sealFailure(thrown: unknown, store?: Store): Promise<Failure> {
  const error = asStorageError(thrown);
  const keep = (details: Details) => store?.putValue(details).catch(() => undefined);
  if (error instanceof InputError)
    return { type: 'InputError', message: error.redacted, details: await keep({ problems: error.problems }) };
  if (error instanceof StorageError) return { type: 'StorageError', message: error.message };
  if (error instanceof AnotherBuild) return { type: 'Error', message: ANOTHER_BUILD };
  if (error instanceof CancelledError) return { type: 'Cancelled', message: error.message };
  // Nobody knows what an unexpected error's message quotes.
  const [name, stack] = error instanceof Error ? [error.name, error.stack] : ['Error', undefined];
  return {
    type: 'Error',
    message: `An unexpected ${name} stopped a step.`,
    details: await keep({ stack: stack ?? errorMessage(error) }),
  };
}

/** The error that a failure was made from, as far as the store can tell. */
export async function unsealFailure({ type, message, details: hash }: Failure, store: Store): Promise<Error> {
  const details = hash ? await store.getValue<Details>(hash).catch(() => null) : null;
  if (details && 'problems' in details) return new InputError(details.problems);
  if (type === 'InputError') {
    return new InputError({
      where: 'the study',
      kind: 'bad input',
      cause: message,
      remedy: '"ssc check" gives the details.',
    });
  }
  if (type === 'Cancelled') return new CancelledError();
  if (type === 'StorageError') return new StorageError(message);
  return new Error(details ? `${message} This is a bug; please report it.\n${details.stack}` : message);
}
