import { setImmediate as nextTurn } from 'node:timers/promises';
import * as core from 'maitake';
import {
  dummy,
  EntrypointWaiterTimeout,
  ExtensionNotFound,
  entrypointHook,
  entrypointWaiter,
  mockDependency,
  once,
  replaceDependencies,
  restrictEntrypoints,
  workerFactory,
} from 'maitake/testing';
import { http, websocketRpc } from 'maitake/web';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { z } from 'zod';
import { brokerUri } from '../support/broker.js';
import { captureLogs } from '../support/logger.js';
import { uniqueName } from '../support/names.js';

const { connect, dependency, event, eventHandler, rpc, service, start, timer } = core;

class Odd extends Error {}

function declare() {
  const name = uniqueName('kit');
  const counted = event(name, 'counted', z.number());
  const life = [];
  const db = dependency({
    start: () => void life.push('start'),
    inject: () => ({ read: () => 'real' }),
    release: () => nextTurn().then(() => life.push('release')),
  });
  const half = (n) => (n % 2 ? Promise.reject(new Odd(`${n}`)) : n / 2);
  const shop = service(
    { name, dependencies: { db, other: mockDependency('kept') } },
    {
      read: rpc({ handler: (_, ctx) => [ctx.deps.db.read(), ctx.deps.other, ctx.data] }),
      half: rpc({ params: { n: z.number() }, handler: ({ n }) => half(n) }),
      count: eventHandler(counted, { reliable: false, handler: half }),
      hang: dummy({ handler: (_, { signal }) => new Promise((end) => signal.addEventListener('abort', end)) }),
    },
  );
  return { shop, counted, life };
}

async function run(services, amqpUri = 'memory://') {
  const config = { amqpUri, logger: captureLogs() };
  const client = await connect(config);
  const runner = await start(services, config);
  onTestFinished(() => runner.stop().then(() => client.close()));
  return { runner, client };
}

describe.each([
  ['memory', () => 'memory://'],
  ['RabbitMQ', brokerUri],
])('on %s', (_name, uri) => {
  test('a hook runs a real worker, to the end of its teardown', async () => {
    const { shop, life } = declare();
    const { runner } = await run([shop], uri());
    const read = entrypointHook(runner, shop, 'read', { contextData: { language: 'fr' } });
    expect(await read({}, { contextData: { user: 1 } })).toEqual(['real', 'kept', { language: 'fr', user: 1 }]);
    expect(life).toEqual(['start', 'release']);
    const count = entrypointHook(runner, shop, 'count');
    expect(await Promise.all([count(4), count(8)])).toEqual([2, 4]);
    await expect(count(3)).rejects.toBeInstanceOf(Odd);
    await expect(count('3')).rejects.toBeInstanceOf(core.IncorrectSignature);
  });

  test("a waiter gives its own service's result, after teardown", async () => {
    const [{ shop, counted, life }, { shop: twin }] = [declare(), declare()];
    const { runner, client } = await run([shop, twin], uri());
    const waiting = entrypointWaiter(runner, shop, 'count');
    await entrypointHook(runner, twin, 'count')(100);
    await client.dispatch(counted, 4);
    expect(await waiting).toBe(2);
    expect(life).toEqual(['start', 'release']);
  });

  test('a waiter holds an error until it is awaited', async () => {
    const { shop } = declare();
    const { runner, client } = await run([shop], uri());
    const waiting = entrypointWaiter(runner, shop, 'half');
    await expect(client.service(shop.name).half({ n: 3 })).rejects.toMatchObject({ excType: 'Odd' });
    await nextTurn();
    await expect(waiting).rejects.toBeInstanceOf(Odd);
  });

  test('a waiter goes on until its callback is content', async () => {
    const { shop, counted } = declare();
    const { runner, client } = await run([shop], uri());
    const callback = vi.fn((worker) => worker.input.payload === 6);
    const waiting = entrypointWaiter(runner, shop, 'count', { callback });
    for (const n of [1, 2, 6]) await client.dispatch(counted, n);
    expect(await waiting).toBe(3);
    expect(callback.mock.calls.map(([, ...rest]) => rest)).toEqual([
      [undefined, new Odd('1')],
      [1, undefined],
      [3, undefined],
    ]);
  });

  test('a replaced dependency is never started, and the original service is unchanged', async () => {
    const { shop, life } = declare();
    const { db } = shop.dependencies;
    const { service: copy, mocks } = replaceDependencies(shop, ['db']);
    mocks.db.read.mockReturnValue('mocked');
    const { client } = await run([copy], uri());
    expect(await client.call(shop.name, 'read')).toEqual(['mocked', 'kept', {}]);
    expect(life).toEqual([]);
    expect(shop.dependencies.db).toBe(db);
  });

  test('only the named entrypoints listen, and hooks reach the others', async () => {
    const { shop } = declare();
    const { runner, client } = await run([restrictEntrypoints(shop, 'read')], uri());
    expect(await client.call(shop.name, 'read')).toContain('real');
    await expect(client.call(shop.name, 'half', { args: [2] })).rejects.toBeInstanceOf(core.MethodNotFound);
    expect(await entrypointHook(runner, shop, 'half')({ n: 2 })).toBe(1);
  });

  test('`once` fires once, late enough for a waiter', async () => {
    const handler = vi.fn(({ n }) => n + 1);
    const seeded = service(uniqueName('kit'), { seed: once({ args: { n: 1 }, handler }), ping: rpc({ handler }) });
    const { runner } = await run([seeded], uri());
    expect(await entrypointWaiter(runner, seeded, 'seed')).toBe(2);
    await runner.stop();
    expect(handler).toHaveBeenCalledOnce();
  });
});

test('`once` runs even if the runner is stopped at once, but not if it fails to start', async () => {
  const handler = vi.fn();
  const broken = core.entrypoint({ type: 'Broken', handler, start: () => Promise.reject(new Error('no port')) });
  await expect(start([service('a', { seed: once({ handler }), broken })])).rejects.toThrow('no port');
  expect(handler).not.toHaveBeenCalled();
  await (await run([service('a', { seed: once({ handler }) })])).runner.stop();
  expect(handler).toHaveBeenCalledOnce();
});

test('`once` and `dummy` show their expected errors and sensitive arguments', () => {
  const options = { expectedErrors: [Odd], sensitiveArguments: ['card'] };
  for (const kind of [once, dummy]) expect(kind({ ...options, handler() {} })).toMatchObject(options);
});

test('a timer that is shut out runs only through a hook', async () => {
  const handler = vi.fn(() => 'swept');
  const ticking = service('ticking', { sweep: timer({ intervalMs: 1, eager: true, handler }) });
  const { runner } = await run([restrictEntrypoints(ticking)]);
  await expect(entrypointWaiter(runner, ticking, 'sweep', { timeoutMs: 20 })).rejects.toThrow(
    new EntrypointWaiterTimeout('Timeout on ticking.sweep after 20 ms.'),
  );
  expect(await entrypointHook(runner, ticking, 'sweep')()).toBe('swept');
  expect(handler).toHaveBeenCalledOnce();
});

test('routes and WebSocket methods run with their schemas, and with no server', async () => {
  const params = { id: z.coerce.number() };
  const site = service('site', {
    show: http({ method: 'GET', path: '/orders/:id', params, handler: (input) => input.params.id + 1 }),
    watch: websocketRpc({ params, handler: ({ id, socketId }) => [id, socketId] }),
  });
  const { runner } = await run([restrictEntrypoints(site)]);
  const hooks = { show: entrypointHook(runner, site, 'show'), watch: entrypointHook(runner, site, 'watch') };
  for (const { show, watch } of [hooks, workerFactory(site).call]) {
    expect(await show({ params: { id: '1' } })).toBe(2);
    expect(await watch({ id: '1', socketId: 's' })).toEqual([1, 's']);
    await expect(show({ params: { id: 'one' } })).rejects.toBeInstanceOf(core.IncorrectSignature);
  }
});

test('a hook that times out aborts its worker', async () => {
  const { shop, life } = declare();
  const { runner } = await run([shop]);
  await expect(entrypointHook(runner, shop, 'hang', { timeoutMs: 5 })()).rejects.toThrow(EntrypointWaiterTimeout);
  await expect.poll(() => life).toContain('release');
  expect(() => entrypointHook(runner, shop, 'hang', { timeoutMs: 0 })).toThrow(core.ConfigError);
});

test('a runner that stops rejects every wait, even a later one', async () => {
  const { shop } = declare();
  const { runner } = await run([shop]);
  const forever = { timeoutMs: Number.POSITIVE_INFINITY };
  const hook = entrypointHook(runner, shop, 'hang', forever);
  const waits = Promise.allSettled([entrypointWaiter(runner, shop, 'count', forever), hook()]);
  await runner.stop({ timeoutMs: 1 });
  const later = await Promise.allSettled([entrypointWaiter(runner, shop, 'count', forever), hook()]);
  expect([...(await waits), ...later].map(({ reason }) => reason)).toEqual(Array(4).fill(expect.any(core.Closed)));
});

test("a callback's failed assertion rejects the wait", async () => {
  const { shop } = declare();
  const { runner } = await run([shop]);
  const waiting = entrypointWaiter(runner, shop, 'half', { callback: (_worker, result) => expect(result).toBe(0) });
  await entrypointHook(runner, shop, 'half')({ n: 2 });
  await expect(waiting).rejects.toThrow('expected 1 to be');
});

test('given values replace dependencies, even falsy ones', async () => {
  const { shop } = declare();
  const { service: copy, mocks } = replaceDependencies(shop, { other: null });
  const { runner } = await run([copy]);
  expect(await entrypointHook(runner, shop, 'read')()).toEqual(['real', null, {}]);
  expect(mocks).toEqual({ other: null });
});

test('a wrong name is answered with the right ones', async () => {
  const { shop } = declare();
  const { runner } = await run([shop]);
  const entrypoints = 'no entrypoint `toString`. It has read, half, count, hang.';
  for (const [act, message] of [
    [() => entrypointHook(runner, shop, 'toString'), entrypoints],
    [() => entrypointWaiter(runner, shop, 'toString'), entrypoints],
    [() => restrictEntrypoints(shop, 'toString'), entrypoints],
    [() => replaceDependencies(shop, 'bd'), 'no dependency `bd`. It has db, other.'],
    [() => entrypointHook(runner, service('absent', {}), 'read'), `no service \`absent\`. It has ${shop.name}.`],
  ]) {
    expect(act).toThrow(ExtensionNotFound);
    expect(act).toThrow(message);
  }
});
