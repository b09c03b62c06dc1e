import { existsSync } from 'node:fs';
import { isAbsolute, sep } from 'node:path';
import { byCodePoint } from '../lib/basics/text.js';

/** Windows' shells hand a pattern on as it is. One that matches nothing stays, and is reported as a missing file. */
export async function expandGlobs(names: string[]): Promise<string[]> {
  const isPattern = (name: string) => /[*?]/.test(name) && !existsSync(name);
  if (!names.some(isPattern)) return names;
  const { globSync } = await import('tinyglobby');
  return names.flatMap((name) => {
    const options = { absolute: isAbsolute(name), expandDirectories: false };
    const found = isPattern(name) ? globSync(name.replaceAll(sep, '/'), options) : [];
    return found.length > 0 ? found.sort(byCodePoint) : name;
  });
}
