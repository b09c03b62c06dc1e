import { once } from 'node:events';
import { createServer, request } from 'node:http';
import { connect } from 'node:net';
import { createServer as createTlsServer } from 'node:tls';
import { afterAll } from 'vitest';

const servers = [];
afterAll(() => {
  for (const server of servers) server.close().closeAllConnections?.();
});

async function listening(server) {
  servers.push(server.listen(0, '127.0.0.1'));
  await once(server, 'listening');
  return `127.0.0.1:${server.address().port}`;
}

/** Stands before one of our own HTTP servers. `fault` can answer a request itself, and says whether it did. */
export async function faultyProxy(url, fault) {
  const server = createServer((incoming, outgoing) => {
    if (fault(incoming, outgoing)) return;
    const onward = request(url + incoming.url, { method: incoming.method, headers: incoming.headers }, (answer) => {
      answer.pipe(outgoing.writeHead(answer.statusCode, answer.headers));
    });
    incoming.pipe(onward).on('error', () => outgoing.destroy());
  });
  return `http://${await listening(server)}`;
}

/** Puts TLS before one of our own servers. */
export function tlsProxy(address, options) {
  const [host, port] = address.split(':');
  const server = createTlsServer({ ...options, ALPNProtocols: ['h2'] }, (socket) => {
    const onward = connect(Number(port), host);
    socket.on('error', () => onward.destroy()).pipe(onward);
    onward.on('error', () => socket.destroy()).pipe(socket);
  });
  return listening(server);
}

/** A webhook that keeps what it hears, and first gives each of some statuses, with any headers. */
export async function listener(...statuses) {
  const heard = [];
  const server = createServer(async (incoming, outgoing) => {
    const body = Buffer.concat(await incoming.toArray());
    const [status, headers] = [statuses.shift() ?? 200].flat();
    if (status === 200) heard.push(JSON.parse(body));
    outgoing.writeHead(status, headers).end();
  });
  return { url: `http://${await listening(server)}/secret-token`, heard };
}
