// Temporary folders hold patient rows. Each is named for its process, so that none outlives it for long.
import { createHash } from 'node:crypto';
import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { hasGone } from './owner.js';

const MACHINE = createHash('sha256').update(hostname()).digest('hex').slice(0, 8);

const held = new Set<string>();
const swept = new Set<string>();

export function removeFolder(folder: string): void {
  rmSync(folder, { recursive: true, force: true });
  held.delete(folder);
}

/** Removes what processes of this machine left there when they were killed. */
export function sweep(root: string): void {
  swept.add(root);
  try {
    for (const name of readdirSync(root)) {
      const pid = new RegExp(`^ssc-${MACHINE}-(\\d+)-\\w{6}$`).exec(name)?.[1];
      if (pid && hasGone({ host: hostname(), pid: Number(pid) })) quietly(join(root, name));
    }
  } catch {
    // A folder that cannot be listed holds nothing that we could remove.
  }
}

/** Another user's folder is theirs to clear. */
function quietly(folder: string): void {
  try {
    removeFolder(folder);
  } catch {}
}

let isWatchingExit = false;

/** A folder that only its owner can read. It goes when this process ends, unless {@link removeFolder} takes it sooner. */
export function privateFolder(root: string): string {
  if (!swept.has(root)) sweep(root);
  if (!isWatchingExit) process.once('exit', () => [...held].forEach(quietly));
  isWatchingExit = true;
  const folder = mkdtempSync(join(root, `ssc-${MACHINE}-${process.pid}-`));
  held.add(folder);
  return folder;
}
