import { randomInt } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { eventually } from './eventually.js';

const handedOut = new Set<number>();

/**
 * A loopback port that nothing listens on. It lies below the range that the system gives to outgoing connections,
 * so that none of those takes it while its server restarts.
 */
export function freePort(): Promise<number> {
  return eventually(async () => {
    const port = randomInt(10_000, 32_000);
    if (handedOut.has(port)) throw new Error('Found no free port.');
    handedOut.add(port);
    const server = createServer().listen(port, '127.0.0.1');
    await once(server, 'listening');
    await once(server.close(), 'close');
    return port;
  });
}
