import { join } from 'node:path';
import { expect, test } from 'vitest';
import { z } from 'zod';
import { websocketHub, websocketRpc } from '../../src/web/index.js';
import { namekoEnvironments, runPython } from '../support/python.js';
import { serve } from './serve.js';

class Denied extends Error {}

const methods = {
  subscribe: websocketRpc({
    params: { channel: z.string() },
    handler({ socketId, channel }, { deps }) {
      deps.hub.subscribe(socketId, channel);
      return socketId;
    },
  }),
  announce: websocketRpc({
    params: { text: z.string(), count: z.bigint() },
    handler({ socketId, text, count }, { deps }) {
      deps.hub.broadcast('news', 'announced', { text });
      deps.hub.unicast(socketId, 'thanks', new Date(0));
      return String(count);
    },
  }),
  refuse: websocketRpc({ expectedErrors: [Denied], handler: () => Promise.reject(new Denied('no')) }),
};

test.each(namekoEnvironments)("serves Nameko's own WebSocket client, from %s", async (environment) => {
  const { port } = await serve(methods, { dependencies: { hub: websocketHub() } });
  const script = join(import.meta.dirname, 'nameko_client.py');
  expect(JSON.parse(await runPython([script, String(port)], { environment, env: { no_proxy: '127.0.0.1' } }))).toEqual({
    knows_its_id: true,
    result: String(2n ** 70n),
    broadcast: { text: 'ナメコ' },
    unicast: '1970-01-01T00:00:00.000Z',
    unknown: ['MethodNotFound', null],
    invalid: ['IncorrectSignature', null],
    expected: ['RemoteError', 'Denied'],
  });
});
