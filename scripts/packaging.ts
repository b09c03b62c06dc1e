// Packs the package, and installs it as users do.
import { execFileSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** The environment without this project's settings, or the developer's own cluster and store. */
export const USER_ENV: NodeJS.ProcessEnv = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !/^(TEMPORAL_|SSC_|npm_(package|lifecycle|config_local))/.test(name)),
);

export function run(cwd: string, command: string, args: string[], env = USER_ENV): string {
  return execFileSync(command, args, { cwd, env, encoding: 'utf8', stdio: ['ignore', 'pipe', 'pipe'] });
}

/** A folder that goes when the script ends. */
export function workFolder(): string {
  const folder = mkdtempSync(join(tmpdir(), 'ssc-package-'));
  process.on('exit', () => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** Builds and packs into a folder, and gives the file. */
export function pack(folder: string): string {
  const lines = run('.', 'npm', ['pack', '--silent', '--pack-destination', folder]).trim().split('\n');
  return join(folder, lines[lines.length - 1]);
}

/** Makes a project with nothing in it but what `args` tell npm to install. */
export function install(folder: string, ...args: string[]): string {
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, 'package.json'), '{ "private": true, "type": "module" }');
  run(folder, 'npm', ['install', '--no-audit', '--no-fund', ...args]);
  return folder;
}

export const CLI_PATH = 'node_modules/synthetic-survival-control/dist/cli.js';

/** Makes a folder that works wherever it is copied, on a system that has Node and nothing else. */
export function installOffline(
  folder: string,
  tarball: string,
  os: string = process.platform,
  cpu: string = process.arch,
): string {
  install(folder, `--os=${os}`, `--cpu=${cpu}`, '--ignore-scripts', '--no-save', '--no-bin-links', tarball);
  if (os === 'win32') writeFileSync(join(folder, 'ssc.cmd'), `@node "%~dp0${CLI_PATH.replaceAll('/', '\\')}" %*\r\n`);
  else writeFileSync(join(folder, 'ssc'), `#!/bin/sh\nexec node "$(dirname "$0")/${CLI_PATH}" "$@"\n`, { mode: 0o755 });
  return folder;
}
