// Parsing and compiling are a fifth of a small run. So a script's bytecode is kept beside it, as Python keeps a module's.
import { createHash } from 'node:crypto';
import { accessSync, constants, readFileSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { setFlagsFromString } from 'node:v8';
import { Script } from 'node:vm';

const DIGEST_BYTES = 32;

/** V8 checks neither its bytecode nor the source that it came from, and another build of Node must not run it. */
function digestOf(source: Buffer, bytecode: Buffer): Buffer {
  const node = JSON.stringify([process.execPath, process.platform, process.arch, process.versions]);
  return createHash('sha256').update(node).update(source).update(bytecode).digest();
}

export const plainScript = (filename: string) => new Script(readFileSync(filename, 'utf8'), { filename });

/** The script in a file, from its kept bytecode. Null unless that is there, whole, and made from this very text. */
export function keptScript(filename: string): Script | null {
  try {
    const kept = readFileSync(`${filename}.bytecode`);
    const source = readFileSync(filename);
    const cachedData = kept.subarray(DIGEST_BYTES);
    const fits = digestOf(source, cachedData).equals(kept.subarray(0, DIGEST_BYTES));
    return fits ? new Script(source.toString(), { filename, cachedData }) : null;
  } catch {
    return null;
  }
}

/** Compiles every function, where V8 would wait for its first call. It sets a flag of the whole process meanwhile. */
export function keepBytecode(filename: string): void {
  const source = readFileSync(filename);
  try {
    accessSync(dirname(filename), constants.W_OK);
    setFlagsFromString('--no-lazy');
    const script = new Script(source.toString(), { filename });
    setFlagsFromString('--lazy');
    const bytecode = script.createCachedData();
    writeFileSync(`${filename}.bytecode`, Buffer.concat([digestOf(source, bytecode), bytecode]));
  } catch {
    // A read-only install does without it.
  }
}

/** What the build wraps a script's modules in. It gives their exports. */
export type Wrapped<Exports> = (load: (name: string) => unknown, moduleUrl: string) => Exports;
