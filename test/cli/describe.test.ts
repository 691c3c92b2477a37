import { expect, test } from 'vitest';
import { project } from './project.js';

const shop = `import { dependency, event, eventHandler, rawRpc, rpc, service, timer, unchecked } from 'maitake';
import { http, websocketRpc } from 'maitake/web';
import { z } from 'zod';
class OutOfStock extends Error {}
const handler = () => 1;
const placed = event('orders', 'placed', z.object({ sku: z.string(), tags: z.array(z.enum(['a', 'b'])).optional() }));
const db = dependency({ start() { throw new Error('started'); }, inject() {} });
export const stock = service({ name: 'stock', dependencies: { db } }, {
  reserve: rpc({
    description: 'Takes items.',
    params: { sku: z.string(), count: z.number().int().default(1), note: z.string().nullish(), extra: unchecked() },
    returns: z.number(),
    expectedErrors: [OutOfStock],
    handler,
  }),
  anything: rawRpc({ handler }),
  audit: eventHandler(placed, { handler }),
  flush: eventHandler(event('cache', 'stale'), { type: 'broadcast', handler }),
  item: http({ method: ['PUT', 'POST'], path: '/items/:id', query: { dry: z.string().optional() }, body: z.object({ n: z.number() }), handler }),
  follow: websocketRpc({ params: { sku: z.string() }, handler }),
  count: timer({ intervalMs: 5000, handler }),
  report: timer({ cron: '0 9 * * *', timeZone: 'Asia/Tokyo', handler }),
});`;

test('lists what a service offers, and starts nothing', async () => {
  const { code, stdout } = await project({ 'shop.ts': shop }).run(['describe', 'shop.ts']);
  expect(code).toBe(0);
  expect(stdout).toBe(`stock
  rpc        reserve(sku: string, count: integer = 1, note?: string | null, extra): number, throws OutOfStock
               Takes items.
  rpc        anything(*args, **kwargs)
  event      audit: orders placed { sku: string, tags?: ("a" | "b")[] } (pool)
  event      flush: cache stale (broadcast, unreliable)
  http       item: PUT|POST /items/:id, query (dry?: string), body { n: number }
  websocket  follow(sku: string)
  timer      count: every 5000 ms
  timer      report: at "0 9 * * *" in Asia/Tokyo
  queue      rpc-stock
  queue      evt-orders-placed--stock.audit
  queue      maitake.dead.evt-orders-placed--stock.audit
  queue      evt-cache-stale--stock.flush-{id}
  uses       db
`);
});

test('--json gives the schemas', async () => {
  const { stdout } = await project({ 'shop.ts': shop }).run(['describe', 'shop.ts', '--json']);
  const { version, services } = JSON.parse(stdout);
  const [reserve, , audit, , item] = services[0].entrypoints;
  expect(version).toBe(1);
  expect(reserve).toMatchObject({ type: 'Rpc', queue: 'rpc-stock', returns: { type: 'number' } });
  expect(reserve.params).toMatchObject([
    { name: 'sku', required: true, schema: { type: 'string' } },
    { name: 'count', required: false, schema: { default: 1 } },
    { name: 'note', required: false },
    { name: 'extra', required: true },
  ]);
  expect(audit.event).toMatchObject({ source: 'orders', type: 'placed', schema: { required: ['sku'] } });
  expect(item).toMatchObject({
    methods: ['PUT', 'POST'],
    path: '/items/:id',
    query: [{ name: 'dry', required: false }],
  });
});
