import { existsSync, readFileSync } from 'node:fs';
import { isIP } from 'node:net';
import { connect, rootCertificates } from 'node:tls';
import type { TLSConfig } from '@temporalio/common/lib/internal-non-workflow/index.js';
import { errorCode } from '../lib/basics/errors.js';

/** Where Debian, Red Hat, and Alpine or macOS keep the system's authorities. */
const SYSTEM_BUNDLES = ['/etc/ssl/certs/ca-certificates.crt', '/etc/pki/tls/certs/ca-bundle.crt', '/etc/ssl/cert.pem'];
const PROBE_MS = 3000;

/** Left alone, a command would trust Node's authorities and a worker the system's. Both are given all of them. */
export function trustedAuthorities(): Buffer {
  const { SSL_CERT_FILE = SYSTEM_BUNDLES.find(existsSync), NODE_EXTRA_CA_CERTS } = process.env;
  const files = [SSL_CERT_FILE, NODE_EXTRA_CA_CERTS].flatMap((path) =>
    path && existsSync(path) ? readFileSync(path, 'latin1') : [],
  );
  const certificates = [...rootCertificates, ...files].flatMap(
    (text) => text.match(/-----BEGIN CERTIFICATE-----[^-]+-----END CERTIFICATE-----/g) ?? [],
  );
  return Buffer.from([...new Set(certificates)].join('\n'));
}

const CAUSES: [RegExp, string][] = [
  [
    /SELF_SIGNED|UNABLE_TO_(GET|VERIFY)/,
    "The server's certificate is from an authority that is not trusted. Give it in TEMPORAL_TLS_SERVER_CA_CERT_PATH.",
  ],
  [/ALTNAME/, "The server's certificate is for another name. Use that name, or give it in TEMPORAL_TLS_SERVER_NAME."],
  [
    /HAS_EXPIRED|NOT_YET_VALID/,
    "The server's certificate has expired, or is not yet valid. Check it, and this machine's clock.",
  ],
  [
    /CERTIFICATE_REQUIRED|HANDSHAKE_FAILURE|BAD_CERTIFICATE|UNKNOWN_CA|ALERT_CERTIFICATE/,
    'The server wants a client certificate that it trusts. Check TEMPORAL_TLS_CLIENT_CERT_PATH and TEMPORAL_TLS_CLIENT_KEY_PATH.',
  ],
  [
    /WRONG_VERSION|PACKET_LENGTH|RECORD_LAYER|^ECONNRESET$/,
    'The server does not speak TLS. Set TEMPORAL_TLS=false, and unset TEMPORAL_API_KEY.',
  ],
  [/KEY_VALUES_MISMATCH|OSSL|PEM/, 'The client certificate or its key cannot be read, or they are no pair.'],
];

/** The code with which a handshake ends, or `none`. A server that dislikes our certificate says so only afterwards. */
function handshake(address: string, tls: TLSConfig): Promise<string> {
  const [, host = address, port = '7233'] = /^\[?(.*?)\]?:(\d+)$/.exec(address) ?? [];
  const bytes = (given?: Uint8Array) => given && Buffer.from(given);
  return new Promise<string>((resolve) => {
    const socket = connect({
      host,
      port: Number(port),
      servername: tls.serverNameOverride ?? (isIP(host) ? undefined : host),
      ALPNProtocols: ['h2'],
      ca: bytes(tls.serverRootCACertificate),
      cert: bytes(tls.clientCertPair?.crt),
      key: bytes(tls.clientCertPair?.key),
    });
    const end = (code: string) => {
      socket.destroy();
      resolve(code);
    };
    let isSecure = false;
    const dropped = () => (isSecure ? 'BAD_CERTIFICATE' : 'ECONNRESET');
    socket.setTimeout(PROBE_MS, () => end(isSecure ? 'none' : 'ETIMEDOUT'));
    socket.on('secureConnect', () => {
      isSecure = true;
    });
    socket.on('data', () => end('none'));
    socket.on('close', () => end(dropped()));
    socket.on('error', (error) => end(errorCode(error) === 'ECONNRESET' ? dropped() : (errorCode(error) ?? '')));
  }).catch((error: unknown) => errorCode(error) ?? '');
}

/** gRPC says only that it could not connect. One handshake of our own with the same server finds why, if TLS is why. */
export async function tlsTrouble(address: string, tls: TLSConfig | undefined): Promise<string | undefined> {
  const code = await handshake(address, tls ?? {});
  const cause = CAUSES.find(([pattern]) => pattern.test(code))?.[1];
  if (tls) return cause;
  const speaksTls = code === 'none' || (cause !== undefined && !cause.includes('does not speak'));
  return speaksTls ? 'The server speaks TLS, and our settings do not. Set TEMPORAL_TLS=true.' : undefined;
}
