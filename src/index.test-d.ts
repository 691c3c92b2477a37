import {
  type Client,
  dependency,
  entrypoint,
  event,
  eventHandler,
  rawRpc,
  rpc,
  service,
  serviceProxy,
  start,
  unchecked,
} from 'maitake';
import { expectTypeOf, test } from 'vitest';
import { z } from 'zod';

declare const client: Client;

const placed = event('orders', 'placed', z.object({ sku: z.string(), count: z.number().default(1) }));

const stock = service('stock', {
  reserve: rpc({
    params: { sku: z.string(), count: z.number().default(1), note: z.string().optional() },
    handler(params) {
      expectTypeOf(params).toEqualTypeOf<{ sku: string; count: number; note: string | undefined }>();
      return { left: params.count };
    },
  }),
  ping: rpc({ async handler() {} }),
  big: rpc({
    handler: () => ({ id: 1n, at: new Date(), url: new URL('a:b'), list: [1, undefined], bytes: Buffer.of() }),
  }),
  find: rpc({ params: { id: unchecked<number>() }, handler: ({ id }) => (id > 0 ? 'found' : undefined) }),
  parsed: rpc({ returns: z.string().transform(Number), handler: () => '1' }),
  raw: rawRpc({ handler: ({ args }) => args.length }),
  audit: eventHandler(placed, {
    handler: (order) => expectTypeOf(order).toEqualTypeOf<{ sku: string; count: number }>(),
  }),
});

const proxy = client.service<typeof stock>('stock');

test('parameters and results flow to callers', async () => {
  expectTypeOf(proxy.reserve).parameter(0).toEqualTypeOf<{ sku: string; count?: number; note?: string }>();
  expectTypeOf(await proxy.reserve({ sku: 'a' }, { timeoutMs: 1 })).toEqualTypeOf<{ left: number }>();
  expectTypeOf(await proxy.parsed()).toEqualTypeOf<number>();
  expectTypeOf(await proxy.raw({ any: 1 })).toEqualTypeOf<number>();
  expectTypeOf(await client.call('a', 'b', { args: [1] })).toEqualTypeOf<unknown>();
});

test('a result is typed as it arrives', async () => {
  expectTypeOf(await proxy.ping()).toEqualTypeOf<null>();
  expectTypeOf(await proxy.find({ id: 1 })).toEqualTypeOf<string | null>();
  expectTypeOf(await proxy.big()).toEqualTypeOf<{
    id: bigint | number;
    at: Date;
    url: string;
    list: (number | null)[];
    bytes: Uint8Array;
  }>();
});

test('a wrong name or argument is an error', () => {
  // @ts-expect-error no such method
  proxy.reserv({ sku: 'a' });
  // @ts-expect-error an event handler is no method
  proxy.audit({ sku: 'a' });
  // @ts-expect-error the wrong type
  proxy.reserve({ sku: 1 });
  // @ts-expect-error a parameter is missing
  proxy.reserve({});
  // @ts-expect-error all are missing
  proxy.find();
  // @ts-expect-error no such parameter
  proxy.reserve({ sku: 'a', colour: 'red' });
  // @ts-expect-error it takes none
  proxy.ping({ a: 1 });
  // @ts-expect-error the result must fit `returns`
  rpc({ returns: z.string(), handler: () => 1 });
  // @ts-expect-error a function is no entrypoint
  service('a', { b: () => 1 });
});

test('a payload is typed by its event', () => {
  client.dispatch(placed, { sku: 'a' });
  client.dispatch('any', 'thing', 1, { contextData: {} });
  // @ts-expect-error the wrong payload
  client.dispatch(placed, { sku: 1 });
  // @ts-expect-error the handler expects another
  eventHandler(placed, { handler: (order: { id: number }) => order });
});

test('dependencies flow to every kind of handler', () => {
  const clock = dependency({ start: async () => 5, inject: async (_, offset) => new Date(offset) });
  const orders = service(
    { name: 'orders', dependencies: { stock: serviceProxy<typeof stock>('stock'), clock } },
    {
      place: rpc({
        params: { sku: z.string() },
        async handler({ sku }, ctx) {
          expectTypeOf(ctx.deps.clock).toEqualTypeOf<Date>();
          // @ts-expect-error no such dependency
          ctx.deps.db;
          return (await ctx.deps.stock.reserve({ sku })).left;
        },
      }),
      raw: rawRpc({ handler: (_, ctx) => ctx.deps.clock.getTime() }),
      on: eventHandler(placed, { handler: (_, ctx) => ctx.deps.clock.getTime() }),
      own: entrypoint({ type: 'Own', handler: (line: string, ctx) => line + ctx.deps.clock.getTime(), start() {} }),
    },
  );
  expectTypeOf(client.service<typeof orders>('orders').place).returns.toEqualTypeOf<Promise<number>>();
  start([stock, orders]);
});

test('an interface describes a service in another language', async () => {
  interface Maths {
    add(params: { a: number; b?: number }): number;
    reset(): Promise<void>;
    list(params?: { limit?: number }): string[];
  }
  const maths = client.service<Maths>('maths');
  expectTypeOf(await maths.add({ a: 1 })).toEqualTypeOf<number>();
  expectTypeOf(await maths.reset()).toEqualTypeOf<null>();
  expectTypeOf(await maths.list()).toEqualTypeOf<string[]>();
  // @ts-expect-error the wrong type
  maths.add({ a: '1' });
});

test('a recursive result keeps its shape', async () => {
  type Json = string | number | null | Json[] | { [key: string]: Json };
  interface Tree {
    value: Json;
    children: Tree[];
    parent?: Tree;
  }
  const tree = await client.service<{ get(): Tree }>('trees').get();
  const same: Tree = tree;
  expectTypeOf(tree.children[0]?.parent?.children.length).toEqualTypeOf<number | undefined>();
  expectTypeOf(same).not.toBeAny();
});
