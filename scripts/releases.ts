// Earlier releases, from the project's history. Benchmarks run beside them, and tests use what they made.
import { execFileSync } from 'node:child_process';
import { mkdirSync, symlinkSync } from 'node:fs';
import { join, resolve } from 'node:path';

const COMMITS = { '0.1.0': '40d89f5', '0.2.0': '317c17d' };
type Version = keyof typeof COMMITS;

/** Writes a release's files, or some of them, under a folder. */
export function unpackRelease(version: Version, folder: string, ...paths: string[]): void {
  mkdirSync(folder, { recursive: true });
  const archive = execFileSync('git', ['archive', COMMITS[version], ...paths], { maxBuffer: 2 ** 28 });
  execFileSync('tar', ['-x', '-C', folder], { input: archive });
}

/** Builds a release with the libraries that are installed here, and gives its command's path. */
export function buildRelease(version: Version, folder: string): string {
  unpackRelease(version, folder);
  symlinkSync(resolve('node_modules'), join(folder, 'node_modules'));
  execFileSync('npm', ['run', 'build'], { cwd: folder, stdio: 'pipe' });
  return join(folder, 'dist/cli.js');
}
