import { eventHandler } from 'maitake';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { freshVhost, type Vhost } from '../support/broker.js';
import { eventually } from '../support/eventually.js';
import { uniqueName } from '../support/names.js';
import { callModes, endings, fastModes, range, scene } from './scene.js';

let vhost: Vhost;
beforeAll(async () => {
  vhost = await freshVhost({ defaultQueueType: 'quorum' });
});
afterAll(() => vhost?.close());

describe.each([...callModes, ...fastModes])('calls made %s', (_, mode) => {
  test('are answered, refused and expired as on classic queues', async () => {
    const stage = scene(vhost.uri, mode);
    const runner = await stage.run();
    const client = await stage.client();
    await stage.expectAnswers(client);
    expect(await endings([client.call(uniqueName('missing'), 'echo')])).toEqual(['UnknownService']);

    await runner.stop();
    expect(await endings(client.askEach('note', [1, 2], { timeoutMs: 300 }))).toEqual(['RpcTimeout', 'RpcTimeout']);
    await stage.untilQueued(`rpc-${stage.name}`, 0);
    await stage.run();
    await stage.expectAnswers(client);
    expect(stage.runs).toEqual([]);
  });
});

describe.each(callModes)('calls made %s', (_, mode) => {
  test('are answered through a cut link, while the broker holds the old connection', async () => {
    const stage = scene(vhost.uri, mode);
    const runner = await stage.run();
    const proxy = await stage.proxy();
    const client = await stage.client({ amqpUri: proxy.uri, heartbeatMs: 0 });
    let replyQueue = '';
    runner.observe(({ ctx }) => {
      replyQueue = `rpc.reply-standalone_rpc_proxy-${ctx.replyTo}`;
    });
    await stage.expectAnswers(client);
    const calls = client.askEach('hold', range(6));
    await stage.untilRuns(6);

    proxy.cutClients();
    await eventually(async () => expect(await stage.queue(replyQueue)).toMatchObject({ consumerCount: 2 }));
    stage.release();
    expect(await Promise.all(calls)).toEqual(range(6));
  });

  test('are answered by a service that is draining', async () => {
    const stage = scene(vhost.uri, mode);
    const runner = await stage.run();
    const client = await stage.client();
    const calls = client.askEach('hold', range(3));
    await stage.untilRuns(3);

    const stopping = runner.stop();
    // A quorum queue still counts a cancelled consumer that holds messages, so only silence shows the cancel.
    await eventually(() => expect(client.ask('echo', 1, { timeoutMs: 500 })).rejects.toThrow(/No reply/));
    stage.release();
    expect(await Promise.all(calls)).toEqual(range(3));
    await stopping;
    expect(stage.logs.messages('warn')).toEqual([]);
  });
});

test('every kind of handler works, with retries, and the shared queues really are quorum queues', async () => {
  const stage = scene(vhost.uri);
  const kinds = {
    handle: { retry: { attempts: 2, delayMs: 10 } },
    singleton: { type: 'singleton' },
    broadcast: { type: 'broadcast' },
    named: { type: 'broadcast', broadcastId: 'one' },
    unreliable: { reliable: false },
  };
  const handler = (_payload, ctx) => {
    stage.runs.push(ctx.methodName);
    if (ctx.methodName === 'handle') throw new Error('no good');
  };
  const handlers = Object.entries(kinds).map(([name, kind]) => [name, eventHandler(stage.event, { ...kind, handler })]);
  await stage.run([stage.probe(Object.fromEntries(handlers))]);

  await (await stage.client()).dispatch(stage.event, 1);
  await stage.untilQueued(`maitake.dead.${stage.handlerQueue}`, 1);
  expect(stage.runs.toSorted()).toEqual(['handle', ...Object.keys(kinds)].toSorted());
  const queues = JSON.parse(await vhost.ctl('list_queues', '-p', vhost.name, 'name', 'type', '--formatter', 'json'));
  for (const name of [`rpc-${stage.name}`, `rpc.reply-${stage.name}`, `evt-${stage.name}-happened`]) {
    expect(queues).toContainEqual({ name: expect.stringContaining(name), type: 'quorum' });
  }
});
