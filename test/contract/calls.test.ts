import { inspect } from 'node:util';
import {
  Closed,
  ConfigError,
  IncorrectSignature,
  MessageTooLarge,
  MethodNotFound,
  RemoteError,
  RpcTimeout,
  rawRpc,
  rpc,
  service,
  UnknownService,
  UnserializableValueError,
  unchecked,
} from 'maitake';
import { expect, test } from 'vitest';
import { z } from 'zod';
import { uniqueName } from '../support/names.js';
import { failureOf, gate, inEveryMode } from './transports.js';

class OutOfStock extends Error {}

const shop = () =>
  service(uniqueName('shop.eu'), {
    reserve: rpc({ params: { sku: z.string(), count: z.number().int().default(1) }, handler: (params) => params }),
    echo: rpc({ params: { value: unchecked() }, handler: ({ value }) => value }),
    nothing: rpc({ handler() {} }),
    raw: rawRpc({ handler: (call) => call }),
    soldOut: rpc({ expectedErrors: [OutOfStock], handler: () => Promise.reject(new OutOfStock('no more')) }),
    broken: rpc({ handler: () => Promise.reject(new TypeError('a bug')) }),
    map: rpc({ handler: () => ({ tags: new Map() }) }),
    repeat: rpc({ params: { times: z.number() }, handler: ({ times }) => 'x'.repeat(times) }),
    user: rpc({
      params: { id: unchecked() },
      returns: z.object({ id: z.number() }),
      handler: ({ id }) => ({ id, password: 'hunter2' }),
    }),
  });

inEveryMode((world) => {
  test('binds positional and named arguments, with defaults, and takes null as left out', async () => {
    const target = shop();
    const { name } = target;
    const client = await world().serve(target);
    expect(
      await Promise.all([
        client.service(name).reserve({ sku: 'ナメコ' }),
        client.call(name, 'reserve', { args: ['a'], kwargs: { count: 2 } }),
        client.call(name, 'reserve', { args: ['a', null] }),
        client.call(name, 'raw', { args: [1], kwargs: { b: 2 } }),
        client.call(name, 'nothing'),
      ]),
    ).toEqual([
      { sku: 'ナメコ', count: 1 },
      { sku: 'a', count: 2 },
      { sku: 'a', count: 1 },
      { args: [1], kwargs: { b: 2 } },
      null,
    ]);
  });

  test.each(['json', 'msgpack', 'yaml'])('carries dates, bytes, big integers and NaN in %s', async (serializer) => {
    const here = world();
    const echo = shop();
    await here.start([echo], { accept: ['json', 'msgpack', 'yaml'] });
    const proxy = (await here.connect({ serializer })).service(echo.name);
    const values = [
      new Date('2026-01-02T03:04:05.678Z'),
      Uint8Array.of(0, 255),
      2n ** 60n,
      Number.NaN,
      { '!': [null] },
    ];
    expect(await Promise.all(values.map((value) => proxy.echo({ value })))).toEqual(values);
  });

  test('uses a serializer of the user', async () => {
    const here = world();
    const seen = [];
    const reversed = {
      contentType: 'application/x-reversed',
      encode: (value) => Buffer.from(JSON.stringify(value)).reverse(),
      decode(body) {
        seen.push(Buffer.from(body).toString()[0]);
        return JSON.parse(Buffer.from(body).reverse().toString());
      },
    };
    const config = { serializer: 'reversed', serializers: { reversed } };
    const echo = shop();
    await here.start([echo], config);
    expect(await (await here.connect(config)).call(echo.name, 'echo', { args: [7] })).toBe(7);
    expect(seen).toEqual(['}', '}']);
  });

  test('fails each bad call with its own error, among good ones', async () => {
    const target = shop();
    const client = await world().serve(target);
    const call = (method, args) => client.call(target.name, method, args);
    const [good, ...errors] = await Promise.all([
      call('echo', { args: [1] }),
      failureOf(client.call(uniqueName('nobody'), 'x')),
      failureOf(call('constructor')),
      failureOf(call('reserve', { args: [1] })),
      failureOf(call('reserve')),
      failureOf(call('soldOut')),
      failureOf(call('broken')),
      failureOf(call('map')),
      failureOf(call('echo', { args: [new Set()] })),
    ]);
    expect(good).toBe(1);
    expect(errors.map((error) => error.constructor)).toEqual([
      UnknownService,
      MethodNotFound,
      IncorrectSignature,
      IncorrectSignature,
      RemoteError,
      RemoteError,
      RemoteError,
      UnserializableValueError,
    ]);
    expect(errors[2].message).toMatch(/^reserve\(\) got an invalid argument 'sku': /);
    expect(errors[3].message).toBe("reserve() missing 1 required positional argument: 'sku'");
    expect(errors[4]).toMatchObject({
      code: 'REMOTE_ERROR',
      excType: 'OutOfStock',
      excArgs: ['no more'],
      value: 'no more',
    });
    expect(errors[5].message).toBe('TypeError a bug');
    expect(errors[6].value).toContain('result.tags');
  });

  test('rebuilds the error classes that a proxy lists', async () => {
    const target = shop();
    const proxy = (await world().serve(target)).service(target.name, { errors: [OutOfStock] });
    const error = await failureOf(proxy.soldOut());
    expect(error).toBeInstanceOf(OutOfStock);
    expect(error.message).toBe('no more');
    expect(await failureOf(proxy.broken())).toBeInstanceOf(RemoteError);
  });

  test('logs an expected error as a warning, and another with its stack', async () => {
    const here = world();
    const target = shop();
    const proxy = (await here.serve(target)).service(target.name);
    await Promise.all([failureOf(proxy.soldOut()), failureOf(proxy.broken())]);
    expect(here.logs.messages('warn')).toContain(`${target.name}.soldOut raised OutOfStock: no more`);
    expect(here.logs.lines.filter(({ level }) => level === 'error')).toMatchObject([
      {
        message: `${target.name}.broken failed: TypeError: a bug`,
        fields: { stack: expect.stringContaining('calls.test') },
      },
    ]);
  });

  test('sends what `returns` gives, and fails a result that it refuses', async () => {
    const target = shop();
    const proxy = (await world().serve(target)).service(target.name);
    expect(await proxy.user({ id: 1 })).toEqual({ id: 1 });
    expect((await failureOf(proxy.user({ id: 'one' }))).value).toBe("user() returned an invalid 'result.id'");
  });

  test('fails only what is too large', async () => {
    const here = world();
    const target = shop();
    await here.start([target], { maxMessageBytes: 2000 });
    const proxy = (await here.connect({ maxMessageBytes: 2000 })).service(target.name);
    const [small, ...errors] = await Promise.all([
      proxy.repeat({ times: 3 }),
      failureOf(proxy.repeat({ times: 3000 })),
      failureOf(proxy.echo({ value: 'x'.repeat(3000) })),
      failureOf(proxy.nothing({}, { contextData: { big: 'x'.repeat(70_000) } })),
    ]);
    expect(small).toBe('xxx');
    expect(errors.map((error) => error.constructor)).toEqual([MessageTooLarge, MessageTooLarge, MessageTooLarge]);
  });

  test('matches 500 concurrent calls with their own replies', async () => {
    const target = shop();
    const proxy = (await world().serve(target)).service(target.name);
    const values = Array.from({ length: 500 }, (_, n) => n);
    expect(await Promise.all(values.map((value) => proxy.echo({ value })))).toEqual(values);
  });

  test('times out, aborts and closes waiting calls, while a quick one beside them is answered', async () => {
    const release = gate();
    const slow = service(uniqueName('slow'), {
      wait: rpc({ handler: () => release.opened }),
      now: rpc({ handler: () => 1 }),
    });
    const client = await world().serve(slow);
    const proxy = client.service(slow.name);
    const controller = new AbortController();
    const timedOut = failureOf(proxy.wait({}, { timeoutMs: 50 }));
    const aborted = failureOf(proxy.wait({}, { signal: controller.signal }));
    const closed = failureOf(proxy.wait());
    expect(await proxy.now()).toBe(1);
    expect(await timedOut).toBeInstanceOf(RpcTimeout);
    controller.abort('enough');
    expect(await aborted).toBe('enough');
    expect(await failureOf(proxy.now({}, { signal: controller.signal }))).toBe('enough');
    await client.close();
    expect(await closed).toBeInstanceOf(Closed);
    expect(await failureOf(proxy.now())).toBeInstanceOf(Closed);
    expect(await failureOf(client.dispatch('a', 'b', 1))).toBeInstanceOf(Closed);
    release.open();
  });

  test('drops a request that timed out in the queue, and serves one that still waits', async () => {
    const here = world();
    const seen = [];
    const late = service(uniqueName('late'), {
      note: rpc({ params: { n: z.number() }, handler: ({ n }) => seen.push(n) }),
    });
    await (await here.start([late])).stop();
    const proxy = (await here.connect()).service(late.name);
    expect(await failureOf(proxy.note({ n: 1 }, { timeoutMs: 100 }))).toBeInstanceOf(RpcTimeout);
    const transport = here.transport();
    await expect.poll(async () => (await transport.inspect(`rpc-${late.name}`)).messages).toBe(0);
    const waiting = proxy.note({ n: 2 });
    await here.start([late]);
    await waiting;
    expect(seen).toEqual([2]);
  });

  test('retries after a timeout, and never after a remote error', async () => {
    const release = gate();
    const runs = { flaky: 0, broken: 0 };
    const target = service(uniqueName('flaky'), {
      flaky: rpc({ handler: () => (++runs.flaky === 1 ? release.opened : 'second') }),
      broken: rpc({ handler: () => Promise.reject(new RpcTimeout(`nested ${++runs.broken}`)) }),
    });
    const retry = { attempts: 50, delayMs: 1, factor: 1 };
    const proxy = (await world().serve(target)).service(target.name, { retry });
    expect(await proxy.flaky({}, { timeoutMs: 500 })).toBe('second');
    expect(await failureOf(proxy.broken())).toMatchObject({ excType: 'RpcTimeout', value: 'nested 1' });
    release.open();
  });

  test('refuses a bad name or option, and makes no call for await, JSON or inspection', async () => {
    const here = world();
    const sent = [];
    const client = await here.connect({ interceptors: [(outgoing, next) => sent.push(outgoing) && next()] });
    for (const [name, method] of [
      ['', 'a'],
      ['a*', 'a'],
      ['#', 'a'],
      ['a'.repeat(300), 'a'],
      ['a', 'b.c'],
      ['a', ''],
    ]) {
      expect(await failureOf(client.call(name, method))).toBeInstanceOf(ConfigError);
    }
    const proxy = client.service('anyone');
    expect(await failureOf(proxy.hello('Ada'))).toBeInstanceOf(IncorrectSignature);
    expect([await proxy, JSON.stringify(proxy), inspect(proxy), `${proxy}`].slice(1)).toEqual([
      '{}',
      '{}',
      '[proxy of anyone]',
    ]);
    expect(sent).toEqual([]);
    expect(await failureOf(client.call('a', 'b', {}, { timeoutMs: Number.NaN }))).toBeInstanceOf(ConfigError);
  });
});
