import { inspect } from 'node:util';
import { expect, test, vi } from 'vitest';
import { z } from 'zod';
import { dependency, event, eventHandler, IncorrectSignature, rawRpc, rpc, service, timer } from '../index.js';
import { ExtensionNotFound, workerFactory } from './index.js';

const placed = event('orders', 'placed', z.object({ sku: z.string() }));
const unreachable = dependency({ start: () => expect.unreachable(), inject: () => expect.unreachable() });
const orders = service(
  { name: 'orders', dependencies: { stock: unreachable, db: unreachable } },
  {
    place: rpc({
      params: { sku: z.string(), count: z.number().default(1) },
      returns: z.number(),
      async handler({ sku, count }, ctx) {
        const { left } = await ctx.deps.stock.reserve({ sku, count });
        await ctx.events.dispatch(placed, { sku });
        return left;
      },
    }),
    run: rawRpc({ handler: ({ args: [act] }, ctx) => act(ctx) }),
    audit: eventHandler(placed, { handler: (order, ctx) => ctx.deps.db.table('audit').insert(order) }),
    sweep: timer({ intervalMs: 1, handler: (ctx) => ctx.methodName }),
  },
);

test('runs a method with its defaults against mocks, and lists its events', async () => {
  const { call, deps, dispatched } = workerFactory(orders);
  deps.stock.reserve.mockResolvedValue({ left: 3 });
  expect(await call.place({ sku: 'a1' })).toBe(3);
  expect(deps.stock.reserve).toHaveBeenCalledExactlyOnceWith({ sku: 'a1', count: 1 });
  expect(dispatched).toEqual([{ source: 'orders', type: 'placed', payload: { sku: 'a1' } }]);
  expect(workerFactory(orders).deps.stock.reserve).not.toHaveBeenCalled();
});

test('checks parameters, results and payloads, both handled and dispatched', async () => {
  const { call, dispatched } = workerFactory(orders, { stock: { reserve: () => ({ left: 'few' }) } });
  await expect(call.run({ args: [(ctx) => ctx.events.dispatch(placed, {})] })).rejects.toThrow(IncorrectSignature);
  expect(dispatched).toEqual([]);
  await expect(call.place({ sku: 1 })).rejects.toThrow(IncorrectSignature);
  await expect(call.place({ sku: 'a1' })).rejects.toThrow('returned an invalid');
  await expect(call.audit({})).rejects.toThrow(IncorrectSignature);
});

test("throws the mock's own error", async () => {
  const { call, deps } = workerFactory(orders);
  const error = new Error('none left');
  deps.stock.reserve.mockRejectedValue(error);
  await expect(call.place({ sku: 'a1' })).rejects.toBe(error);
});

test('runs event handlers and timers, and follows a chain of calls', async () => {
  const { call, deps } = workerFactory(orders);
  deps.db.table.returnValue.insert.mockReturnValue(7);
  expect(await call.audit({ sku: 'a1' })).toBe(7);
  expect(deps.db.table).toHaveBeenCalledExactlyOnceWith('audit');
  expect(await call.sweep()).toBe('sweep');
});

test('gives the handler context data, and records its logs, calls and untyped events', async () => {
  const { call, log, rpc, dispatched } = workerFactory(orders);
  rpc.call.mockResolvedValue(3);
  const act = async (ctx) => {
    ctx.log.child({}).warn('slow');
    await ctx.events.dispatch('orders', 'seen', await ctx.rpc.call('maths', 'add', { args: [1, 2] }));
    return ctx;
  };
  const ctx = await call.run({ args: [act] }, { contextData: { language: 'fr', call_id_stack: ['a.b.1'] } });
  expect([ctx.data, ctx.callIdStack]).toEqual([{ language: 'fr' }, ['a.b.1', expect.stringMatching(/^orders\.run\./)]]);
  expect(log.warn).toHaveBeenCalledWith('slow');
  expect(dispatched).toEqual([{ source: 'orders', type: 'seen', payload: 3 }]);
});

test('names what exists when a name does not', () => {
  expect(() => workerFactory(orders, { stok: {} })).toThrow(
    new ExtensionNotFound('The service orders has no dependency `stok`. It has stock, db.'),
  );
  expect(() => workerFactory(orders).call.plaec).toThrow('It has place, run, audit, sweep.');
  expect(() => workerFactory(orders).deps.stok).toThrow(ExtensionNotFound);
});

test('a mock can be awaited, printed, compared and assigned to', async () => {
  const { deps } = workerFactory(orders);
  expect(await deps.db).toBe(deps.db);
  expect([inspect(deps.db.users), `${deps.db}`]).toEqual(['[mock db.users]', '[mock db]']);
  expect(deps.db).not.toEqual(deps.stock);
  expect(() => expect(deps.db.users.find).toHaveBeenCalled()).toThrow('db.users.find');
  deps.db.name = 'shop';
  deps.db.limits.rows = 5;
  expect([deps.db.name, deps.db.limits.rows]).toEqual(['shop', 5]);
  deps.stock.apply('discount');
  expect(deps.stock.apply).toHaveBeenCalledWith('discount');
});

test('works under fake timers', async () => {
  vi.useFakeTimers();
  expect(await workerFactory(orders).call.sweep().finally(vi.useRealTimers)).toBe('sweep');
});
