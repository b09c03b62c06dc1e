import { hostname } from 'node:os';
import { errorCode } from './errors.js';

/** A process, so that what it left can be told from what it is still using. */
export interface Owner {
  host: string;
  pid: number;
}

export const thisProcess = (): Owner => ({ host: hostname(), pid: process.pid });

/** Of a process on another machine nothing is known, so it has not gone. */
export function hasGone({ host, pid }: Owner): boolean {
  if (host !== hostname()) return false;
  try {
    // Signal 0 only asks whether the process exists.
    process.kill(pid, 0);
    return false;
  } catch (error) {
    return errorCode(error) === 'ESRCH';
  }
}
