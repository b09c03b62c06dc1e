import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { resolve } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { afterAll } from 'vitest';

export const CLI = resolve('dist/cli.js');

const started = [];
afterAll(() => {
  for (const child of started) child.kill('SIGKILL');
});

/** Starts a program. `done` settles with its status and output. */
export function start(command, args, cwd, env = {}) {
  const child = spawn(command, args, { cwd, env: { ...process.env, ...env }, stdio: ['ignore', 'pipe', 'pipe'] });
  started.push(child);
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) child[name].setEncoding('utf8').on('data', (text) => (output[name] += text));
  const done = once(child, 'close').then(([status]) => ({ status, ...output, json: () => JSON.parse(output.stdout) }));
  const stop = (signal = 'SIGTERM') => {
    child.kill(signal);
    return done;
  };
  return { output, done, stop };
}

/** Starts the built command, given its arguments as one string. */
export const startSsc = (args, cwd, env) =>
  start(process.execPath, [CLI, ...(Array.isArray(args) ? args : args.split(' '))], cwd, env);
export const ssc = (args, cwd, env) => startSsc(args, cwd, env).done;

/** Waits for something to become true, and gives it. */
export async function eventually(look) {
  for (let attempt = 0; attempt < 1200; attempt++) {
    const found = await look();
    if (found) return found;
    await setTimeout(100);
  }
  throw new Error(`This never came true: ${look}`);
}
