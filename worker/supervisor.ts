// Runs as a process of its own and holds the Temporal dev server. Its standard input is a pipe from the parent, which
// closes however the parent ends, so no server is ever left behind.
import { spawn } from 'node:child_process';
import type { ServerOptions } from './dev-server.js';

const { binary, port, uiPort, database }: ServerOptions & { binary?: string; port: number } = JSON.parse(
  process.argv[2],
);
const parentGone = new Promise((resolve) => process.stdin.on('close', resolve).resume());
// Ctrl-C and a closed terminal reach the whole process group, but the parent needs the server in order to cancel its run.
for (const signal of ['SIGINT', 'SIGHUP']) process.on(signal, () => {});

if (binary) {
  const flags = ['--ip', '127.0.0.1', '--port', String(port), '--log-level', 'error'];
  flags.push(
    ...(uiPort ? ['--ui-port', String(uiPort)] : ['--headless']),
    ...(database ? ['--db-filename', database] : []),
  );
  const server = spawn(binary, ['server', 'start-dev', ...flags], {
    stdio: ['ignore', 'ignore', 'inherit'],
    detached: true,
  });
  server.on('exit', (code) => process.exit(code ?? 1));
  server.on('error', (error) => {
    console.error(error.message);
    process.exit(1);
  });
  process.on('SIGTERM', () => server.kill());
  await parentGone;
  // With no database there is nothing to save.
  server.kill(database ? 'SIGTERM' : 'SIGKILL');
} else {
  const { TestWorkflowEnvironment } = await import('@temporalio/testing');
  const starting = TestWorkflowEnvironment.createLocal({
    server: { ip: '127.0.0.1', port, ui: Boolean(uiPort), uiPort, dbFilename: database },
  });
  await parentGone;
  setTimeout(() => process.exit(1), 5000).unref();
  await (await starting).teardown();
}
