import { succeeds } from './succeeds.js';

const MANAGERS = ['micromamba', 'mamba', 'conda'];

/** Installs a package in a folder of its own. False if the machine has no conda tool, or the install fails. */
export function condaInstall(prefix: string, requirement: string, platform?: string): boolean {
  const args = ['create', '--yes', '--quiet', '--prefix', prefix, '--override-channels', '--channel', 'conda-forge'];
  const env = platform ? { ...process.env, CONDA_SUBDIR: platform } : process.env;
  return MANAGERS.some((manager) => succeeds(manager, [...args, requirement], env));
}
