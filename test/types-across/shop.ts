import { event, eventHandler, rawRpc, rpc, service, timer, unchecked } from 'maitake';
import { z } from 'zod';

class OutOfStock extends Error {}

const line = z.object({ sku: z.string(), count: z.int(), note: z.string().optional() }).meta({ id: 'Line' });
const category = z.object({
  name: z.string(),
  get children() {
    return z.array(category);
  },
});

export const shop = service('typed_shop', {
  reserve: rpc({
    description: 'Holds "items" back.\nA docstring ends with """, and C:\\new is a path.',
    params: { sku: z.string(), count: z.int().default(1), speed: z.enum(['slow', 'fast']).optional() },
    returns: line,
    expectedErrors: [OutOfStock],
    handler: ({ sku, count }) => ({ sku, count }),
  }),
  list: rpc({ params: { lines: z.array(line) }, returns: z.int(), handler: ({ lines }) => lines.length }),
  tree: rpc({
    params: { root: category },
    returns: z.object({ top: category }),
    handler: ({ root }) => ({ top: root }),
  }),
  ship: rpc({
    params: { sku: z.string(), from: z.string().default('depot') },
    returns: z.object({ from: z.string(), 'tracking-id': z.string().optional() }),
    handler: ({ from }) => ({ from }),
  }),
  page: rpc({
    params: { size: z.int().default(10), query: z.string() },
    returns: z.tuple([z.int(), z.string()]),
    handler: ({ size, query }): [number, string] => [size, query],
  }),
  later: rpc({
    params: { when: z.date(), data: z.instanceof(Uint8Array), span: z.tuple([z.int(), z.literal('days')]) },
    returns: z.object({ when: z.date(), data: z.instanceof(Uint8Array) }),
    handler: ({ when, data, span }) => ({ when: new Date(when.getTime() + span[0] * 86_400_000), data }),
  }),
  echo: rpc({ params: { value: z.json() }, returns: z.json(), handler: ({ value }) => value }),
  loose: rpc({ params: { value: unchecked<number>() }, handler: ({ value }) => value }),
  count: rawRpc({ handler: ({ args }) => args.length }),
  'get-total': rpc({ returns: z.number(), handler: () => 1.5 }),
  restock: eventHandler(event('typed_depot', 'arrived', z.object({ lines: z.array(line) })), { handler() {} }),
  audit: eventHandler(event('typed_depot', 'order.*.#'), { type: 'broadcast', handler() {} }),
  sweep: timer({ intervalMs: 3_600_000, handler() {} }),
});
