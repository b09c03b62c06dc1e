// The first release, from the project's history. Benchmarks run beside it, and tests use what it made.
import { execFileSync } from 'node:child_process';
import { mkdirSync, symlinkSync } from 'node:fs';
import { join, resolve } from 'node:path';

const COMMIT = '40d89f5';

/** Writes its files, or some of them, under a folder. */
export function unpackRelease(folder: string, ...paths: string[]): void {
  mkdirSync(folder, { recursive: true });
  const archive = execFileSync('git', ['archive', COMMIT, ...paths], { maxBuffer: 2 ** 28 });
  execFileSync('tar', ['-x', '-C', folder], { input: archive });
}

/** Builds it with the libraries that are installed here, and gives its command's path. */
export function buildRelease(folder: string): string {
  unpackRelease(folder);
  symlinkSync(resolve('node_modules'), join(folder, 'node_modules'));
  execFileSync('npm', ['run', 'build'], { cwd: folder, stdio: 'pipe' });
  return join(folder, 'dist/cli.js');
}
