import { runTask, type Tasks } from '../activities/tasks.js';
import { InputError, type Problem } from '../lib/basics/errors.js';

export interface Job {
  name: keyof Tasks;
  args: unknown[];
}

/** An error loses its class on the way between threads, so bad input comes back as a value. */
export type Reply = { value: unknown } | { problems: readonly Problem[] };

export default async function work({ name, args }: Job): Promise<Reply> {
  try {
    return { value: await runTask(name, args) };
  } catch (error) {
    if (error instanceof InputError) return { problems: error.problems };
    throw error;
  }
}
