import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { ssc } from '../support/cli.js';
import { folderWith } from '../support/folders.js';
import { tlsProxy } from '../support/proxies.js';
import { startWorker, useCluster } from '../support/servers.js';
import { studyFolder } from '../support/studies.js';

const cluster = useCluster({ worker: false });
const folder = folderWith();
const pem = (name) => join(folder, `${name}.pem`);

function issue(name, ...more) {
  const key = ['-newkey', 'ec', '-pkeyopt', 'ec_paramgen_curve:P-256', '-nodes', '-keyout', pem(`${name}-key`)];
  execFileSync('openssl', ['req', '-x509', '-days', '2', '-subj', `/CN=${name}`, ...key, '-out', pem(name), ...more], {
    stdio: 'pipe',
  });
}

const addresses = {};
beforeAll(async () => {
  issue('authority');
  const signed = ['-CA', pem('authority'), '-CAkey', pem('authority-key'), '-addext', 'basicConstraints=CA:FALSE'];
  issue('server', ...signed, '-addext', 'subjectAltName=DNS:temporal.test');
  issue('client', ...signed);
  const identity = { key: readFileSync(pem('server-key')), cert: readFileSync(pem('server')) };
  addresses.plain = cluster.env.TEMPORAL_ADDRESS;
  addresses.tls = await tlsProxy(addresses.plain, identity);
  addresses.mutual = await tlsProxy(addresses.plain, {
    ...identity,
    requestCert: true,
    ca: readFileSync(pem('authority')),
  });
});

const NAMED = { TEMPORAL_TLS: 'true', TEMPORAL_TLS_SERVER_NAME: 'temporal.test' };
const TRUSTING = { ...NAMED, TEMPORAL_TLS_SERVER_CA_CERT_PATH: pem('authority') };

test.each([
  ['tls', 'NODE_EXTRA_CA_CERTS', { ...NAMED, NODE_EXTRA_CA_CERTS: pem('authority') }],
  ['tls', 'SSL_CERT_FILE', { ...NAMED, SSL_CERT_FILE: pem('authority') }],
  [
    'mutual',
    'a client certificate',
    { ...TRUSTING, TEMPORAL_TLS_CLIENT_CERT_PATH: pem('client'), TEMPORAL_TLS_CLIENT_KEY_PATH: pem('client-key') },
  ],
  ['plain', 'an empty API key', { TEMPORAL_API_KEY: '' }],
])('the command and the worker both reach the %s server with %s', async (server, _, settings) => {
  const env = { ...settings, TEMPORAL_ADDRESS: addresses[server] };
  const worker = await startWorker(env);
  const { status, stderr } = await ssc('run study.yaml', studyFolder({ bootstrap: { replicates: 0 } }), env);
  await worker.stop();
  expect(status, stderr).toBe(0);
});

test.each([
  ['tls', 'an authority that is not trusted', NAMED],
  ['tls', 'is for another name', { ...TRUSTING, TEMPORAL_TLS_SERVER_NAME: 'other.test' }],
  ['mutual', 'wants a client certificate', TRUSTING],
  ['tls', 'The server speaks TLS', {}],
  ['plain', 'does not speak TLS', TRUSTING],
])('with the %s server, both say: %s', async (server, cause, settings) => {
  const env = { ...settings, TEMPORAL_ADDRESS: addresses[server] };
  for (const { status, stderr } of await Promise.all(
    ['schedule list', 'worker'].map((command) => ssc(command, folder, env)),
  ))
    expect([status, stderr]).toEqual([1, expect.stringContaining(cause)]);
});
