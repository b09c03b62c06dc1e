// Parsing and compiling the command is a fifth of a small run. So its bytecode is kept beside it, as Python keeps a module's.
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

function readBytecode(path: string, source: Buffer): Buffer | undefined {
  try {
    const kept = readFileSync(path);
    const bytecode = kept.subarray(DIGEST_BYTES);
    return digestOf(source, bytecode).equals(kept.subarray(0, DIGEST_BYTES)) ? bytecode : undefined;
  } catch {
    return undefined;
  }
}

/** Compiles every function, where V8 would wait for its first call. In a read-only install nothing is kept. */
function keepBytecode(path: string, source: Buffer, filename: string): Buffer | undefined {
  try {
    accessSync(dirname(path), constants.W_OK);
    setFlagsFromString('--no-lazy');
    const script = new Script(source.toString(), { filename });
    setFlagsFromString('--lazy');
    const bytecode = script.createCachedData();
    writeFileSync(path, Buffer.concat([digestOf(source, bytecode), bytecode]));
    return bytecode;
  } catch {
    return undefined;
  }
}

/** The script in a file, from its kept bytecode if that is whole and fits. */
export function loadScript(filename: string): Script {
  const source = readFileSync(filename);
  const path = `${filename}.bytecode`;
  const cachedData = readBytecode(path, source) ?? keepBytecode(path, source, filename);
  return new Script(source.toString(), { filename, cachedData });
}
