import {
  ConfigError,
  event,
  eventHandler,
  IncorrectSignature,
  MethodNotFound,
  rpc,
  service,
  UnknownService,
} from 'maitake';
import { expect, test } from 'vitest';
import { z } from 'zod';
import { uniqueName } from '../support/names.js';
import { failureOf, inEveryMode, onBothTransports } from './transports.js';

const numbers = (count) => Array.from({ length: count }, (_, n) => n);
const sorted = (list) => list.toSorted((a, b) => a - b);

inEveryMode((world) => {
  test('gives an event to one of each pool, to one singleton, and to every broadcast handler', async () => {
    const here = world();
    const tick = event(uniqueName('clock'), 'tick');
    const got = {};
    const note = (key, n) => {
      got[key] = [...(got[key] ?? []), n];
    };
    const instance = (name, label) =>
      service(name, {
        pool: eventHandler(tick, { handler: (n) => note(`pool ${label[0]}`, n) }),
        one: eventHandler(tick, { type: 'singleton', handler: (n) => note('singleton', n) }),
        all: eventHandler(tick, { type: 'broadcast', handler: (n) => note(`broadcast ${label}`, n) }),
      });
    const [a, b] = [uniqueName('a'), uniqueName('b')];
    await Promise.all([here.start([instance(a, 'a1'), instance(b, 'b1')]), here.start([instance(a, 'a2')])]);
    const client = await here.connect();
    await Promise.all(numbers(10).map((n) => client.dispatch(tick, n)));
    const keys = ['pool a', 'pool b', 'singleton', 'broadcast a1', 'broadcast a2', 'broadcast b1'];
    await expect.poll(() => keys.map((key) => sorted(got[key] ?? []))).toEqual(keys.map(() => numbers(10)));
  });

  test('keeps the order of one dispatcher for a single worker', async () => {
    const tick = event(uniqueName('clock'), 'tick');
    const got = [];
    const client = await world().serve(
      service({ name: uniqueName('one'), maxWorkers: 1 }, { on: eventHandler(tick, { handler: (n) => got.push(n) }) }),
    );
    await Promise.all(numbers(200).map((n) => client.dispatch(tick, n)));
    await expect.poll(() => got).toEqual(numbers(200));
  });
});

onBothTransports((world) => {
  test('keeps events for a reliable handler that is down, and not for an unreliable one', async () => {
    const here = world();
    const tick = event(uniqueName('clock'), 'tick');
    const got = { reliable: [], broadcast: [], unreliable: [] };
    const listener = service(uniqueName('listener'), {
      reliable: eventHandler(tick, { handler: (n) => got.reliable.push(n) }),
      broadcast: eventHandler(tick, {
        type: 'broadcast',
        broadcastId: (host) => host.name,
        handler: (n) => got.broadcast.push(n),
      }),
      unreliable: eventHandler(tick, { reliable: false, handler: (n) => got.unreliable.push(n) }),
    });
    await (await here.start([listener])).stop();
    const client = await here.connect();
    await client.dispatch(tick, 1);
    await here.start([listener]);
    await client.dispatch(tick, 2);
    await expect.poll(() => got).toEqual({ reliable: [1, 2], broadcast: [1, 2], unreliable: [2] });
  });

  test('matches wildcards, and tells the handler the real type', async () => {
    const source = uniqueName('orders');
    const got = { star: [], hash: [] };
    const client = await world().serve(
      service(uniqueName('audit'), {
        star: eventHandler(event(source, 'order.*'), { handler: (_, ctx) => got.star.push(ctx.routingKey) }),
        hash: eventHandler(event(source, '#.paid'), { handler: (_, ctx) => got.hash.push(ctx.routingKey) }),
      }),
    );
    for (const type of ['order', 'paid', 'order.eu.paid', 'order.paid']) await client.dispatch(source, type, {});
    await expect.poll(() => got).toEqual({ star: ['order.paid'], hash: ['paid', 'order.eu.paid', 'order.paid'] });
    expect(await failureOf(client.dispatch(source, 'order.*', {}))).toBeInstanceOf(ConfigError);
  });

  test("refuses to dispatch what fails the event's schema, and transforms a payload only once", async () => {
    const doubled = event(uniqueName('maths'), 'doubled', z.object({ n: z.number().transform((n) => n * 2) }));
    const got = [];
    const client = await world().serve(
      service(uniqueName('s'), { on: eventHandler(doubled, { handler: ({ n }) => got.push(n) }) }),
    );
    const error = await failureOf(client.dispatch(doubled, { n: 'two' }));
    expect(error).toBeInstanceOf(IncorrectSignature);
    expect(error.message).toContain("'payload.n'");
    await client.dispatch(doubled, { n: 2 });
    await expect.poll(() => got).toEqual([4]);
  });

  test('makes no RPC method of an event handler', async () => {
    const on = eventHandler(event(uniqueName('clock'), 'tick'), { handler() {} });
    const [only, both] = [
      service(uniqueName('only'), { on }),
      service(uniqueName('both'), { on, ping: rpc({ handler() {} }) }),
    ];
    const client = await world().serve(only, both);
    expect(await failureOf(client.call(only.name, 'on'))).toBeInstanceOf(UnknownService);
    expect(await failureOf(client.call(both.name, 'on'))).toBeInstanceOf(MethodNotFound);
  });

  test('names the setting when an exchange is missing, or a queue is declared two ways', async () => {
    const here = world();
    const tick = event(uniqueName('clock'), 'tick');
    const name = uniqueName('listener');
    const listener = (reliable) => service(name, { on: eventHandler(tick, { reliable, handler() {} }) });
    await expect(here.start([listener(true)], { declareEventExchanges: false })).rejects.toThrow(
      /DECLARE_EVENT_EXCHANGES/,
    );
    await here.start([listener(true)]);
    await expect(here.start([listener(false)])).rejects.toThrow(/auto_delete.*`reliable`/);
  });
});
