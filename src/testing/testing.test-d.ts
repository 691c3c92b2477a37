import { expectTypeOf, test } from 'vitest';
import { z } from 'zod';
import { dependency, event, eventHandler, type Runner, rawRpc, rpc, service, serviceProxy, timer } from '../index.js';
import { http } from '../web/index.js';
import {
  dummy,
  entrypointHook,
  entrypointWaiter,
  mockDependency,
  once,
  replaceDependencies,
  restrictEntrypoints,
  workerFactory,
} from './index.js';

interface Database {
  url: string;
  table(name: string): { insert(row: object): Promise<number> };
}

declare const runner: Runner;
declare const database: Database;
const dependencies = {
  stock: serviceProxy<{ reserve(params: { sku: string }): { left: number } }>('stock'),
  db: dependency({ inject: () => database }),
};
const orders = service(
  { name: 'orders', dependencies },
  {
    place: rpc({ params: { sku: z.string(), count: z.number().default(1) }, handler: async ({ count }) => count }),
    ping: rpc({ handler: () => new Map<string, number>() }),
    raw: rawRpc({ handler: ({ args }) => args.length }),
    audit: eventHandler(event('orders', 'placed', z.object({ sku: z.string() })), { handler: ({ sku }) => sku }),
    sweep: timer({ intervalMs: 1, handler: (ctx) => ctx.deps.db.url }),
    show: http({ method: 'GET', path: '/orders/:id?', handler: ({ params }) => params.id }),
    seed: once({ args: { rows: 2 }, handler: ({ rows }, ctx) => ctx.deps.db.url.repeat(rows) }),
    probe: dummy({ handler: (table: string, ctx) => ctx.deps.db.table(table).insert({}) }),
  },
);

test('each kind of entrypoint has its own input and result', () => {
  const { call } = workerFactory(orders);
  expectTypeOf(call.place({ sku: 'a1' })).toEqualTypeOf<Promise<number>>();
  expectTypeOf(call.ping()).toEqualTypeOf<Promise<Map<string, number>>>();
  expectTypeOf(call.raw({ args: [1] })).toEqualTypeOf<Promise<number>>();
  expectTypeOf(call.audit({ sku: 'a1' })).toEqualTypeOf<Promise<string>>();
  expectTypeOf(call.sweep()).toEqualTypeOf<Promise<string>>();
  expectTypeOf(call.show()).toEqualTypeOf(call.show({ params: { id: '1' } }));
  expectTypeOf(call.seed()).toEqualTypeOf<Promise<string>>();
  expectTypeOf(call.probe('users')).toEqualTypeOf<Promise<number>>();
  // @ts-expect-error: a parameter is required
  call.place();
  // @ts-expect-error: wrong payload
  call.audit({ sku: 1 });
  // @ts-expect-error: no such method
  call.plaec({ sku: 'a1' });
});

test('mocks are typed as their dependencies', () => {
  const { deps } = workerFactory(orders);
  deps.stock.reserve.mockResolvedValue({ left: 1 });
  deps.db.table.returnValue.insert.mockResolvedValue(1);
  deps.db.url = 'here';
  // @ts-expect-error: wrong result
  deps.stock.reserve.mockResolvedValue({ left: 'one' });
  // @ts-expect-error: no such method
  deps.stock.release;
  expectTypeOf(mockDependency<Database>().value.table.mock.calls).toEqualTypeOf<[name: string][]>();
});

test('given dependencies are checked, may be partial, and keep their own types', () => {
  const { deps } = workerFactory(orders, {
    db: { url: 'here' },
    stock: { reserve: async (params) => ({ left: params?.sku.length ?? 0 }) },
  });
  expectTypeOf(deps.db).toEqualTypeOf<{ url: string }>();
  // @ts-expect-error: no such dependency
  workerFactory(orders, { db: {}, stok: {} });
  // @ts-expect-error: wrong value
  workerFactory(orders, { db: { url: 1 } });
});

test('replacing and restricting keep the service and check names', () => {
  const { service: copy, mocks } = replaceDependencies(orders, ['stock']);
  expectTypeOf(restrictEntrypoints(copy, 'place', 'sweep')).toEqualTypeOf(orders);
  expectTypeOf<keyof typeof mocks>().toEqualTypeOf<'stock'>();
  expectTypeOf(replaceDependencies(orders, { db: database }).mocks.db).toEqualTypeOf<Database>();
  // @ts-expect-error: no such dependency
  replaceDependencies(orders, ['stok']);
  // @ts-expect-error: no such dependency
  replaceDependencies(orders, { stok: {} });
  // @ts-expect-error: no such entrypoint
  restrictEntrypoints(orders, 'plaec');
});

test('hooks and waiters are typed by their method', () => {
  expectTypeOf(entrypointHook(runner, orders, 'place')({ sku: 'a1' })).toEqualTypeOf<Promise<number>>();
  const waiter = entrypointWaiter(runner, orders, 'audit', {
    callback: (_worker, result) => expectTypeOf(result).toEqualTypeOf<string | undefined>(),
  });
  expectTypeOf(waiter).toEqualTypeOf<Promise<string>>();
  // @ts-expect-error: wrong parameter
  entrypointHook(runner, orders, 'place')({ sku: 1 });
  // @ts-expect-error: no such method
  entrypointWaiter(runner, orders, 'plaec');
});
