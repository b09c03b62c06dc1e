import type { Manifest } from './run.js';

type Basis = Pick<Manifest, 'study' | 'inputs' | 'versions'>;

function leaves(value: unknown, path: string, into = new Map<string, string>()): Map<string, string> {
  const isList = Array.isArray(value);
  if (typeof value !== 'object' || value === null || (isList && value.every((item) => typeof item !== 'object'))) {
    return value === undefined ? into : into.set(path, JSON.stringify(value));
  }
  for (const [key, inner] of Object.entries(value))
    leaves(inner, isList ? `${path}[${key}]` : path ? `${path}.${key}` : key, into);
  return into;
}

function changedLeaves(before: unknown, after: unknown): string[] {
  const old = leaves(before, '');
  const now = leaves(after, '');
  return [...new Set([...old.keys(), ...now.keys()])]
    .filter((path) => old.get(path) !== now.get(path))
    .map((path) => `${path}: ${old.get(path) ?? 'not set'} → ${now.get(path) ?? 'not set'}`);
}

/** What differs between what two runs were made from, a line each. */
export function changesBetween(before: Basis, after: Basis): Record<'inputs' | 'options' | 'software', string[]> {
  const hashesOf = ({ inputs }: typeof before) => new Map(inputs.map(({ path, sha256 }) => [path, sha256]));
  const old = hashesOf(before);
  const now = hashesOf(after);
  return {
    inputs: [...new Set([...old.keys(), ...now.keys()])]
      .filter((path) => old.get(path) !== now.get(path))
      .map((path) => `${path} ${!old.has(path) ? 'is new' : now.has(path) ? 'changed' : 'is gone'}`),
    options: changedLeaves(before.study, after.study),
    software: changedLeaves(before.versions, after.versions),
  };
}
