import { event, eventHandler, service } from 'maitake';
import { expect, test } from 'vitest';
import { z } from 'zod';
import { DeadLetters } from '../../src/client/dead-letters.js';
import { published } from '../../src/transport/transport.js';
import { DEFAULT_EXCHANGE } from '../../src/wire/topology.js';
import { uniqueName } from '../support/names.js';
import { gate, onBothTransports } from './transports.js';

function setUp(here, options) {
  const paid = event(uniqueName('orders'), 'order.*', z.object({ id: z.number() }));
  const listener = service(uniqueName('mail'), { send: eventHandler(paid, options) });
  const queue = `evt-${paid.source}-order.*--${listener.name}.send`;
  const transport = here.transport();
  const deadLetters = new DeadLetters(transport, queue);
  const list = async () => {
    const letters = [];
    await deadLetters.list((letter) => letters.push(letter));
    return letters;
  };
  return { source: paid.source, listener, queue, transport, deadLetters, list };
}

onBothTransports((world) => {
  test('tries again after growing delays, then keeps the event with its error and context', async () => {
    const here = world();
    const runs = [];
    const { source, listener, list } = setUp(here, {
      retry: { attempts: 3, delayMs: 20, factor: 3 },
      handler(payload, ctx) {
        runs.push([payload, ctx.routingKey, ctx.data]);
        throw new RangeError('no ink');
      },
    });
    await (await here.serve(listener)).dispatch(source, 'order.paid', { id: 1 }, { contextData: { user: 200 } });
    await expect.poll(list).toHaveLength(1);
    const [{ failure, message }] = await list();
    expect(runs).toEqual(Array(3).fill([{ id: 1 }, 'order.paid', { user: 200 }]));
    expect(failure).toMatchObject({ attempts: 3, routingKey: 'order.paid', errorType: 'RangeError', error: 'no ink' });
    expect([message.content.toString(), message.headers['nameko.user']]).toEqual(['{"id":1}', 200]);
    expect(here.logs.messages('info').flatMap((line) => /again in (\d+) ms/.exec(line)?.[1] ?? [])).toEqual([
      '20',
      '60',
    ]);
  });

  test('handles other events while one waits for its next attempt', async () => {
    const here = world();
    const handled = [];
    const { source, listener } = setUp(here, {
      retry: { attempts: 2, delayMs: 600_000 },
      handler: ({ id }) => (id === 1 ? Promise.reject(new Error('later')) : handled.push(id)),
    });
    await here.start([listener], { maxWorkers: 1 });
    const client = await here.connect();
    for (const id of [1, 2]) await client.dispatch(source, 'order.paid', { id });
    await expect.poll(() => handled).toEqual([2]);
  });

  test('leaves the attempt behind when a retried handler dispatches onward', async () => {
    const here = world();
    const onward = event(uniqueName('mail'), 'sent');
    const heard = gate();
    let runs = 0;
    const { source, listener } = setUp(here, {
      retry: { attempts: 2, delayMs: 1 },
      handler: (_, ctx) => (++runs === 1 ? Promise.reject(new Error('once')) : ctx.events.dispatch(onward, 1)),
    });
    const next = service(uniqueName('next'), {
      on: eventHandler(onward, { handler: (_, ctx) => heard.open(ctx.headers) }),
    });
    await (await here.serve(listener, next)).dispatch(source, 'order.paid', { id: 1 });
    expect(Object.keys(await heard.opened)).toEqual(['nameko.call_id_stack']);
  });

  test('dead-letters an invalid or undecodable payload at once', async () => {
    const here = world();
    const runs = [];
    const { source, listener, queue, transport, list } = setUp(here, {
      retry: { attempts: 5, delayMs: 600_000 },
      handler: (p) => runs.push(p),
    });
    await (await here.serve(listener)).dispatch(source, 'order.paid', { id: 'one' });
    const broken = { content: Buffer.from('{'), contentType: 'application/json', headers: {}, durable: true };
    await published(transport, { exchange: DEFAULT_EXCHANGE, routingKey: queue, ...broken });
    await expect
      .poll(async () => (await list()).map(({ failure }) => failure.errorType).sort())
      .toEqual(['IncorrectSignature', 'MalformedRequest']);
    expect(runs).toEqual([]);
  });

  test.each([{ reliable: false }, { deadLetter: false }])('logs and drops a failed event with %o', async (options) => {
    const here = world();
    const { source, listener, queue, transport } = setUp(here, {
      ...options,
      handler: () => Promise.reject(new Error('no ink')),
    });
    await (await here.serve(listener)).dispatch(source, 'order.paid', { id: 1 });
    await expect.poll(() => here.logs.messages('error').join()).toMatch(/dropped the event "order.paid".*no ink/);
    expect(await transport.inspect(`maitake.dead.${queue}`)).toBeUndefined();
  });

  test('replays to the handler that failed and no other, with fresh attempts, and purges', async () => {
    const here = world();
    const runs = [];
    const bystanderRuns = [];
    const { source, listener, deadLetters, list } = setUp(here, {
      retry: { attempts: 2, delayMs: 1 },
      handler({ id }, ctx) {
        if (runs.push(ctx.routingKey) <= 5 || id === 2) throw new Error('not yet');
      },
    });
    const bystander = service(uniqueName('other'), {
      on: eventHandler(event(source, '#'), { handler: ({ id }) => bystanderRuns.push(id) }),
    });
    const client = await here.serve(listener, bystander);
    for (const id of [1, 2]) await client.dispatch(source, 'order.paid', { id });
    await expect.poll(list).toHaveLength(2);
    expect(await deadLetters.replay()).toBe(2);
    await expect
      .poll(async () => (await list()).map(({ message, failure }) => [`${message.content}`, failure.attempts]))
      .toEqual([['{"id":2}', 2]]);
    expect(new Set(runs)).toEqual(new Set(['order.paid']));
    expect(bystanderRuns).toEqual([1, 2]);
    expect(await deadLetters.purge()).toBe(1);
    expect(await list()).toEqual([]);
  });

  test('reads a delayed event as format version 1 stored it', async () => {
    const here = world();
    const { listener, queue, transport, list } = setUp(here, {
      retry: { attempts: 3, delayMs: 600_000 },
      handler: () => Promise.reject(new Error('again')),
    });
    await here.start([listener]);
    const headers = {
      'x-maitake-version': 1,
      'x-maitake-attempt': 2,
      'x-maitake-routing-key': 'order.paid',
      'x-maitake-error-type': 'Error',
      'x-maitake-error': 'before',
      'x-maitake-failed-at': '2026-01-02T03:04:05.000Z',
    };
    const stored = { content: Buffer.from('{"id": 1}'), contentType: 'application/json', headers, durable: true };
    await published(transport, { exchange: DEFAULT_EXCHANGE, routingKey: queue, ...stored });
    await expect.poll(list).toMatchObject([{ failure: { attempts: 3, routingKey: 'order.paid', error: 'again' } }]);
  });
});
