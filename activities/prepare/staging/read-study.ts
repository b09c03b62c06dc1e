import { readFileSync, statSync } from 'node:fs';
import { dirname, isAbsolute, join } from 'node:path';
import { errorCode, InputError } from '../../../lib/basics/errors.js';
import { LIMITS } from '../../../schemas/limits.js';
import type { Study } from '../../../schemas/study.js';
import { keysIn, parseStudy } from '../../../schemas/study-file.js';

const MOST_EXTENDED = 10;

function bytesOf(path: string): Uint8Array {
  let cause = 'it is far too large for a study file.';
  try {
    if (statSync(path).size <= LIMITS.studyBytes) return readFileSync(path);
  } catch (error) {
    cause =
      errorCode(error) === 'ENOENT' ? 'there is no such file.' : `it cannot be read as a file (${errorCode(error)}).`;
  }
  const remedy = 'Give a YAML or JSON study file. "ssc init" writes one.';
  throw new InputError({ where: path, kind: 'unreadable study file', cause, remedy });
}

/** The keys that a file takes from those that it extends. Sources are never among them, as their paths are each file's own. */
function inherited(path: string, { extends: base }: Record<string, unknown>, depth = 1): Record<string, unknown> {
  if (typeof base !== 'string') return {};
  if (depth > MOST_EXTENDED) {
    const cause = `the files extend each other in a circle, or more than ${MOST_EXTENDED} deep.`;
    throw new InputError({ where: `${path}, extends`, kind: 'invalid study', cause, remedy: 'Remove one "extends".' });
  }
  const basePath = isAbsolute(base) ? base : join(dirname(path), base);
  const { sources: _, ...keys } = keysIn(bytesOf(basePath), basePath);
  return { ...inherited(basePath, keys, depth + 1), ...keys };
}

/** `bytes` are what the store keeps: the file, or if it extends another the whole study, which must stand alone there. */
export function readStudy(path: string): { study: Study; bytes: Uint8Array } {
  const bytes = bytesOf(path);
  const { extends: base, ...study } = parseStudy(bytes, path, (own) => inherited(path, own));
  return { study, bytes: base === undefined ? bytes : Buffer.from(`${JSON.stringify(study, null, 2)}\n`) };
}
