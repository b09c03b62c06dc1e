import { type ChildProcess, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { cpus, totalmem } from 'node:os';
import { setTimeout } from 'node:timers/promises';
import { startDevServer } from '../worker/dev-server.js';

export const SSC = [process.execPath, 'dist/cli.js'];

export interface Measured {
  seconds: number;
  megabytes: number;
  stdout: string;
}

/** One whole process, from start to exit. */
export function measure(command: string[], env: Record<string, string> = {}): Measured {
  const run = spawnSync('python3', ['bench/peers/measure.py', ...command], {
    env: { ...process.env, ...env },
    encoding: 'utf8',
    maxBuffer: 2 ** 28,
  });
  if (run.status !== 0) throw new Error(`${command.join(' ')} failed:\n${run.stderr}`);
  const lines = run.stdout.trimEnd().split('\n');
  const [seconds, bytes] = String(lines.pop()).split(' ').map(Number);
  return { seconds, megabytes: Math.round(bytes / 1e6), stdout: lines.join('\n') };
}

/** The median run of each program. They take turns, so that a slow spell of the machine hits all alike. */
export function inTurns(rounds: number, programs: Record<string, () => Measured>): Record<string, Measured> {
  const runs = Array.from({ length: rounds }, () => Object.values(programs).map((program) => program()));
  const median = (p: number) => runs.map((round) => round[p]).sort((a, b) => a.seconds - b.seconds)[rounds >> 1];
  return Object.fromEntries(Object.keys(programs).map((name, p) => [name, median(p)]));
}

export function printMachine(): void {
  console.log(
    `${cpus().length} cores of ${cpus()[0].model}, ${Math.round(totalmem() / 2 ** 30)} GiB, Node ${process.versions.node}`,
  );
}

/** Lends a Temporal server with one worker process of a build. */
export async function withCluster<T>(
  [node, cli]: string[],
  work: (env: { TEMPORAL_ADDRESS: string }) => T | Promise<T>,
): Promise<T> {
  if (existsSync('.cache/tools.json'))
    process.env.TEMPORAL_CLI_PATH ??= JSON.parse(readFileSync('.cache/tools.json', 'utf8')).temporal;
  const server = await startDevServer();
  const env = { TEMPORAL_ADDRESS: server.address };
  const worker: ChildProcess = spawn(node, [cli, 'worker', '--log-level', 'error'], {
    env: { ...process.env, ...env },
    stdio: 'inherit',
  });
  try {
    await setTimeout(3000);
    return await work(env);
  } finally {
    worker.kill();
    await once(worker, 'exit');
    await server.stop();
  }
}
