/** One thing wrong with what the user gave us. */
export interface Problem {
  /** The file and the place in it. Never holds a cell's value. */
  where: string;
  /** A fixed phrase for the class of problem. Never holds a cell's value. */
  kind: string;
  /** What is wrong. May quote a code or a header, so it stays out of Temporal and logs. */
  cause: string;
  remedy: string;
}

const MOST_SHOWN = 60;

function list(problems: readonly Problem[], describe: (problem: Problem) => string, separator: string): string {
  const lines = problems.slice(0, MOST_SHOWN).map(describe);
  if (problems.length > MOST_SHOWN) lines.push(`… and ${problems.length - MOST_SHOWN} more problems.`);
  return lines.join(separator);
}

/** A bad study file, extract or flag. It is never retried, and `ssc` exits with status 2. */
export class InputError extends Error {
  override readonly name = 'InputError';
  readonly problems: readonly Problem[];

  constructor(problems: Problem | readonly Problem[]) {
    const all = 'where' in problems ? [problems] : problems;
    super(list(all, ({ where, cause, remedy }) => `${where}: ${cause}\n${remedy}`, '\n\n'));
    this.problems = all;
  }

  /** The message without anything read from a cell: fit for Temporal and logs. */
  get redacted(): string {
    return list(this.problems, ({ where, kind }) => `${where}: ${kind}`, '; ');
  }
}

/** The store or the results folder cannot be read or written. The message holds no data, and a retry may help. */
export class StorageError extends Error {
  override readonly name = 'StorageError';
}

/** The store did not answer, but may again. */
export class StoreOutage extends StorageError {}

/** An artifact is missing from a store that does answer, or is corrupt. */
export class DamagedArtifact extends StorageError {}

/** The user stopped the run. */
export class CancelledError extends Error {
  override readonly name = 'CancelledError';

  constructor() {
    super('The run was cancelled. Its finished steps are kept for the next run.');
  }
}

/** The `code` of a system error, such as ENOENT. */
export function errorCode(error: unknown): string | undefined {
  return error instanceof Error && 'code' in error && typeof error.code === 'string' ? error.code : undefined;
}

export function errorMessage(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
