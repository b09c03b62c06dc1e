import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { type AddressInfo, connect, createServer } from 'node:net';
import { delimiter, join } from 'node:path';
import { setTimeout } from 'node:timers/promises';

const START_LIMIT_MS = 45_000;
const ANSWER_LIMIT_MS = 2000;
const INSTALL = `Install the Temporal CLI (https://docs.temporal.io/cli, or "brew install temporal") and put it on PATH, or set
TEMPORAL_CLI_PATH. To run without Temporal, use --engine local.`;

export interface ServerOptions {
  /** Default: any free port. */
  port?: number;
  uiPort?: number;
  /** The file that keeps schedules and histories. Without it, the server forgets everything when it stops. */
  database?: string;
}

export interface DevServer {
  address: string;
  /** Settles when the server has gone, for whatever reason. */
  stopped: Promise<unknown>;
  stop(): Promise<unknown>;
}

function findBinary(): string | undefined {
  const { TEMPORAL_CLI_PATH: given, PATH = '' } = process.env;
  if (given && !existsSync(given))
    throw new Error(`TEMPORAL_CLI_PATH is ${given}, but there is no such file.\n${INSTALL}`);
  const name = process.platform === 'win32' ? 'temporal.exe' : 'temporal';
  return (
    given ||
    PATH.split(delimiter)
      .map((folder) => join(folder, name))
      .find(existsSync)
  );
}

/** Checks that a port is free, or finds one that is. */
export async function freePort(wanted = 0): Promise<number> {
  const probe = createServer().listen(wanted, '127.0.0.1');
  await once(probe, 'listening').catch(() => {
    throw new Error(`Port ${wanted} is in use. Stop what listens there, or choose another port.`);
  });
  const { port } = probe.address() as AddressInfo;
  await once(probe.close(), 'close');
  return port;
}

export async function isListening(port: number): Promise<boolean> {
  const socket = connect(port, '127.0.0.1');
  return once(socket, 'connect')
    .then(
      () => true,
      () => false,
    )
    .finally(() => socket.destroy());
}

/** The server listens before it is healthy, and is healthy before it has its namespace. A worker needs all three. */
export async function isServing(port: number): Promise<boolean> {
  const { Connection } = await import('@temporalio/client');
  if (!(await isListening(port))) return false;
  const connection = Connection.lazy({ address: `127.0.0.1:${port}`, interceptors: [] });
  try {
    await connection.withDeadline(Date.now() + ANSWER_LIMIT_MS, () =>
      connection.workflowService.describeNamespace({ namespace: 'default' }),
    );
    return true;
  } catch {
    return false;
  } finally {
    await connection.close();
  }
}

/** Starts `temporal server start-dev` on 127.0.0.1: `TEMPORAL_CLI_PATH`, else from PATH, else the SDK's download. */
export async function startDevServer(options: ServerOptions = {}): Promise<DevServer> {
  const binary = findBinary();
  const port = await freePort(options.port);
  if (options.uiPort) await freePort(options.uiPort);
  const script = createRequire(import.meta.url).resolve('#supervisor');
  const supervisor = spawn(process.execPath, [script, JSON.stringify({ ...options, binary, port })], {
    stdio: ['pipe', 'ignore', 'pipe'],
    env: { ...process.env, NODE_OPTIONS: '' },
  });
  let complaint = '';
  supervisor.stderr.on('data', (text) => {
    complaint = (complaint + text).slice(-500);
  });
  const stopped = once(supervisor, 'exit');
  const stop = () => {
    supervisor.stdin.destroy();
    return stopped;
  };

  for (const deadline = Date.now() + START_LIMIT_MS; !(await isServing(port)); await setTimeout(25)) {
    if (supervisor.exitCode === null && Date.now() < deadline) continue;
    await stop();
    const cause = binary
      ? `The Temporal server ${binary} did not start. ${complaint.trim()}`
      : 'There is no Temporal binary here, and downloading one failed.';
    throw new Error(`${cause}\n${INSTALL}`);
  }
  return { address: `127.0.0.1:${port}`, stopped, stop };
}
