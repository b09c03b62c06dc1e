import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { errorMessage, InputError } from '../lib/basics/errors.js';

export const DEFAULT_ADDRESS = '127.0.0.1:7233';

export const taskQueue = (given?: string) => given ?? (process.env.TEMPORAL_TASK_QUEUE || 'ssc');

async function readSettings() {
  const { loadClientConnectConfig } = await import('@temporalio/envconfig');
  // An empty variable is as good as none. An empty API key would turn TLS on.
  const overrideEnvVars = Object.fromEntries(
    Object.entries(process.env).flatMap(([name, value]) => (value ? [[name, value]] : [])),
  );
  try {
    return loadClientConnectConfig({ overrideEnvVars });
  } catch (error) {
    // The library trips over a profile file that holds no profile.
    if (error instanceof TypeError && !process.env.TEMPORAL_PROFILE)
      return loadClientConnectConfig({ overrideEnvVars, disableFile: true });
    const remedy = 'Check the TEMPORAL_ variables and the profile file.';
    throw new InputError({ where: 'Temporal settings', kind: 'invalid settings', cause: errorMessage(error), remedy });
  }
}

export type Settings = Awaited<ReturnType<typeof readSettings>>;

function tlsOf({ tls, apiKey }: Settings['connectionOptions']) {
  return (tls ?? Boolean(apiKey)) ? (typeof tls === 'object' && tls) || {} : undefined;
}

/** Address, namespace, TLS and API key, from Temporal's usual variables and profile file. */
export async function loadSettings(): Promise<Settings> {
  const settings = await readSettings();
  const tls = tlsOf(settings.connectionOptions);
  if (!tls || tls.serverRootCACertificate) return settings;
  const serverRootCACertificate = (await import('./tls.js')).trustedAuthorities();
  return {
    ...settings,
    connectionOptions: { ...settings.connectionOptions, tls: { ...tls, serverRootCACertificate } },
  };
}

/** Whether the usual settings name a cluster. Temporal's code is loaded only if there is a profile file to read. */
export async function isClusterNamed(): Promise<boolean> {
  const { env } = process;
  if (env.TEMPORAL_ADDRESS) return true;
  const folders = [
    env.XDG_CONFIG_HOME,
    env.APPDATA,
    join(homedir(), '.config'),
    join(homedir(), 'Library/Application Support'),
  ];
  const hasProfile =
    env.TEMPORAL_CONFIG_FILE ||
    folders.some((folder) => folder && existsSync(join(folder, 'temporalio/temporal.toml')));
  return Boolean(hasProfile && (await loadSettings()).connectionOptions.address);
}

export function settingsFor(address: string): Settings {
  return { connectionOptions: { address }, namespace: 'default' };
}

export async function unreachable(options: Settings['connectionOptions'], error: unknown): Promise<Error> {
  const { address = DEFAULT_ADDRESS } = options;
  const remedy =
    (await (await import('./tls.js')).tlsTrouble(address, tlsOf(options))) ??
    'Start one with "ssc server", or check TEMPORAL_ADDRESS and the TLS and API key settings.';
  return new Error(`Cannot reach a Temporal server at ${address}: ${errorMessage(error).split('\n')[0]}\n${remedy}`);
}
