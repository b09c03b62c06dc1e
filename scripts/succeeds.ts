import { spawnSync } from 'node:child_process';

/** Runs a program with its output on standard error. False if it fails, or the machine lacks it. */
export function succeeds(command: string, args: string[], env = process.env): boolean {
  return spawnSync(command, args, { env, stdio: ['ignore', 2, 2] }).status === 0;
}
