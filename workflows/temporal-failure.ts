import type { Failure } from '../schemas/run.js';

const OURS = ['InputError', 'StorageError', 'Error'];

/** Finds our own failure in the chain of causes that Temporal wraps it in. */
export function explainTemporalFailure(error: unknown): Failure {
  let last = error instanceof Error ? error : new Error('The workflow failed.');
  for (let link: unknown = error; link instanceof Error; link = link.cause) {
    if (link.name === 'CancelledFailure') return { type: 'Cancelled', message: 'The run was cancelled.' };
    if ('type' in link && OURS.includes(String(link.type)) && 'details' in link && Array.isArray(link.details)) {
      return { type: link.type as Failure['type'], message: link.message, details: link.details[0] ?? undefined };
    }
    last = link;
  }
  return { type: 'Error', message: last.message };
}
