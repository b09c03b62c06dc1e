import { createRequire } from 'node:module';

interface BuildInfo {
  version: string;
  /** The hash of the source and of the libraries' versions. It is part of every step's key. */
  code: string;
  libraries: Record<string, string>;
}

export const BUILD: BuildInfo = createRequire(import.meta.url)('#build-info');

export function softwareVersions(): Record<string, string> {
  return {
    'synthetic-survival-control': BUILD.version,
    code: BUILD.code,
    node: process.versions.node,
    ...BUILD.libraries,
  };
}
