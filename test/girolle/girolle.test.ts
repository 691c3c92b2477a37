import { join } from 'node:path';
import { type Channel, type ChannelModel, connect as connectAmqp } from 'amqplib';
import {
  type Client,
  connect,
  event,
  eventHandler,
  IncorrectSignature,
  MethodNotFound,
  RemoteError,
  RpcTimeout,
  type Runner,
  rpc,
  service,
  start,
  unchecked,
} from 'maitake';
import { tracer } from 'maitake/tracer';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { z } from 'zod';
import { eventually } from '../support/eventually.js';
import { captureLogs } from '../support/logger.js';
import { uniqueName } from '../support/names.js';
import { type Exit, outputOf, runProcess, startProcess, type TestProcess } from '../support/process.js';
import { type RabbitNode, startNode } from '../support/rabbitmq/node.js';
import { buildGirolle } from './build.js';

const PASSWORD = 'girolle-s3cret';
const UUID = /^[0-9a-f-]{36}$/;
const VALUES = { text: 'ナメコ 🍄', numbers: [0, -1, 1.5, 2 ** 53 - 1], nested: { none: null, yes: true, empty: [] } };

class OutOfStock extends Error {
  excArgs = ['a1', 3, { left: 0 }];
}

const logs = captureLogs();
const traces = [];
const received = [];
const seenBy = (ctx) => ({ data: ctx.data, headers: ctx.headers, stack: ctx.callIdStack });

const shop = service(
  { name: 'shop', dependencies: { tracer: tracer({ write: (record) => traces.push(record) }) } },
  {
    subtract: rpc({ params: { a: z.number(), b: z.number().default(1) }, handler: ({ a, b }) => a - b }),
    identity: rpc({ params: { value: unchecked() }, handler: ({ value }) => value }),
    nothing: rpc({ handler: () => {} }),
    notANumber: rpc({ handler: () => Number.NaN }),
    context: rpc({ handler: (_, ctx) => seenBy(ctx) }),
    forward: rpc({ handler: (_, ctx) => ctx.rpc.call('tap', 'listen', {}, { timeoutMs: 60_000 }) }),
    fail: rpc({ handler: () => Promise.reject(new OutOfStock('none left')) }),
    audit: eventHandler(event('rust', 'happened'), {
      handler: (payload, ctx) => void received.push({ payload, ...seenBy(ctx) }),
    }),
  },
);

let node: RabbitNode;
let program: string;
let girolleUri: string;
let withoutExchange: Exit;
let girolle: TestProcess;
let runner: Runner;
let client: Client;
let amqp: ChannelModel;
let channel: Channel;

const serve = (name) => startProcess(program, ['serve', girolleUri, name, 'shop']);
const consuming = (name) =>
  eventually(async () => expect((await channel.assertQueue(`rpc-${name}`)).consumerCount).toBe(1));

async function girolleCalls(name, method, { args = [], kwargs = {} } = {}) {
  return JSON.parse(await outputOf(program, ['call', girolleUri, name, method, JSON.stringify({ args, kwargs })]));
}

/** A queue that takes what is published with this key, and a function that waits for its next message. */
async function tap(key) {
  const { queue } = await channel.assertQueue('', { exclusive: true });
  await channel.bindQueue(queue, 'nameko-rpc', key);
  onTestFinished(() => channel.deleteQueue(queue));
  return () => eventually(async () => (await channel.get(queue, { noAck: true })) || expect.unreachable());
}

function publish(key, body, properties) {
  channel.publish('nameko-rpc', key, Buffer.from(JSON.stringify(body)), {
    contentType: 'application/json',
    ...properties,
  });
}

const answer = ({ properties: { replyTo, correlationId } }, body) => publish(replyTo, body, { correlationId });

beforeAll(async () => {
  program = join(await buildGirolle(), 'interop');
  node = await startNode();
  await node.ctl('add_user', 'girolle', PASSWORD);
  await node.ctl('set_permissions', 'girolle', '.*', '.*', '.*');
  girolleUri = `amqp://girolle:${PASSWORD}@127.0.0.1:${node.port}`;
  withoutExchange = await runProcess(program, ['serve', girolleUri, 'early', 'shop']);

  runner = await start([shop], { amqpUri: node.uri, logger: logs });
  client = await connect({ amqpUri: node.uri, logger: logs });
  amqp = await connectAmqp(node.uri);
  channel = await amqp.createChannel();
  girolle = serve('rust');
  await consuming('rust');
});

afterAll(async () => {
  await Promise.all([girolle?.kill(), client?.close(), runner?.stop(), amqp?.close()]);
  await node?.close();
});

async function connectWith(config) {
  const other = await connect({ amqpUri: node.uri, logger: logs, ...config });
  onTestFinished(() => other.close());
  return other;
}

describe('Maitake calls Girolle', () => {
  test('by position, by name and by both', async () => {
    expect(await client.call('rust', 'subtract', { args: [5, 3] })).toBe(2);
    expect(await client.call('rust', 'subtract', { args: [5], kwargs: { b: 3 } })).toBe(2);
    expect(await client.service('rust').subtract({ b: 3, a: 5 })).toBe(2);
  });

  test.each([{}, { delivery: 'fast' }, { batchCalls: true }, { parentCallsTracked: 0 }])('with %j', async (config) => {
    const rust = (await connectWith(config)).service('rust');
    const numbers = Array.from({ length: 100 }, (_, index) => index);
    expect(await Promise.all(numbers.map((a) => rust.subtract({ a, b: 0 })))).toEqual(numbers);
  });

  test('values come back unchanged, and integers up to 64 bits stay exact', async () => {
    const value = { ...VALUES, id: 2n ** 64n - 1n };
    expect(await client.service('rust').identity({ value })).toEqual(value);
  });

  test('a missing method and a wrong signature become their own classes', async () => {
    await expect(client.call('rust', 'absent')).rejects.toBeInstanceOf(MethodNotFound);
    await expect(client.call('rust', 'subtract', { args: [1] })).rejects.toBeInstanceOf(IncorrectSignature);
  });

  test('an argument of the wrong type is a RemoteError', async () => {
    const error = await client.call('rust', 'subtract', { args: ['five', 3] }).catch((error) => error);
    expect(error).toBeInstanceOf(RemoteError);
    expect(error).toMatchObject({ excType: 'JsonError', value: expect.stringContaining('expected i64') });
  });

  test('an error that Girolle sends with no type or text still rejects, with a message', async () => {
    const error = await client.call('rust', 'fail').catch((error) => error);
    expect(error).toBeInstanceOf(RemoteError);
    expect(error).toMatchObject({ excType: '', value: '', message: 'The service failed, and gave no reason.' });
  });
});

describe('Girolle calls Maitake', () => {
  test('by position, by name, and with a default', async () => {
    expect(await girolleCalls('shop', 'subtract', { args: [5, 3] })).toEqual({ result: 2 });
    expect(await girolleCalls('shop', 'subtract', { kwargs: { b: 3, a: 5 } })).toEqual({ result: 2 });
    expect(await girolleCalls('shop', 'subtract', { args: [5] })).toEqual({ result: 4 });
  });

  test('values come back unchanged, and no value is null', async () => {
    expect(await girolleCalls('shop', 'identity', { args: [VALUES] })).toEqual({ result: VALUES });
    expect(await girolleCalls('shop', 'nothing')).toEqual({ result: null });
  });

  test('a missing method and a failed schema become their own variants', async () => {
    expect((await girolleCalls('shop', 'absent')).error).toMatch(/^Method not found/);
    expect((await girolleCalls('shop', 'subtract', { args: ['five'] })).error).toMatch(/^Incorrect signature/);
  });

  test('an error whose arguments are not all text reaches its client and its services', async () => {
    const remote = { exc_type: 'OutOfStock', value: 'none left', exc_args: ['a1', '3', '{ left: 0 }'] };
    expect(await girolleCalls('shop', 'fail')).toMatchObject({ remote });
    expect(await client.call('rust', 'relay', { args: ['shop', 'fail'] })).toMatchObject({ remote });
  });

  test('context data passes through a Girolle service, which adds nothing to the call id stack', async () => {
    const contextData = { user_id: 200, language: 'ja' };
    const { result } = await client.call('rust', 'relay', { args: ['shop', 'context'] }, { contextData });
    expect(result.data).toMatchObject(contextData);
    expect(result.stack).toEqual([expect.stringMatching(/^standalone/), expect.stringMatching(/^shop\.context\./)]);
  });

  test("the bare UUID that is its client's call id is kept", async () => {
    const { result } = await girolleCalls('shop', 'context');
    expect(result.stack).toEqual([expect.stringMatching(UUID), expect.stringMatching(/^shop\.context\./)]);
  });

  test('a fast service answers it durably, since it would wait for ever for a lost reply', async () => {
    const name = uniqueName();
    const next = await tap('*');
    const ping = rpc({ handler: () => 'pong' });
    await using _ = await start([service(name, { ping })], { amqpUri: node.uri, logger: logs, delivery: 'fast' });
    await girolleCalls(name, 'ping');
    const reply = await next();
    expect(JSON.parse(reply.content).result).toBe('pong');
    expect(reply.properties.deliveryMode).toBe(2);
  });
});

describe('events', () => {
  test('go from Girolle to Maitake, with context data', async () => {
    await client.call('rust', 'announce', { args: [VALUES] }, { contextData: { language: 'ja' } });
    await expect.poll(() => received.at(-1)).toMatchObject({ payload: VALUES, data: { language: 'ja' } });
  });

  test('go from Maitake to Girolle', async () => {
    await client.dispatch('shop', 'happened', VALUES);
    await expect.poll(() => client.call('rust', 'events')).toContainEqual(VALUES);
  });

  test('carry a date as a tagged object, or as text with plain JSON types', async () => {
    const at = new Date('2024-05-06T07:08:09Z');
    const name = uniqueName();
    const peer = serve(name);
    onTestFinished(() => peer.kill());
    await consuming(name);
    await (await connectWith({ jsonTypes: 'plain' })).dispatch('shop', 'happened', at);
    await client.dispatch('shop', 'happened', at);
    const text = expect.stringMatching(/^2024-05-06T07:08:09/);
    await expect
      .poll(async () => (await girolleCalls(name, 'events')).result)
      .toEqual([text, { __type__: 'datetime', __value__: text }]);
  });

  test("wait in a queue whose name lacks the method, so Girolle's handlers share no pool with ours", async () => {
    const queues = await node.ctl('list_queues', '--quiet', 'name');
    expect(queues.split('\n')).toEqual(
      expect.arrayContaining(['evt-shop-happened--rust', 'evt-rust-happened--shop.audit']),
    );
  });
});

describe("Girolle's broker password", () => {
  test('is in a header of its requests, which have no delivery mode', async () => {
    const next = await tap('shop.nothing');
    await girolleCalls('shop', 'nothing');
    const { properties } = await next();
    expect(properties.headers['nameko.AMQP_URI']).toContain(PASSWORD);
    expect(properties.deliveryMode).toBeUndefined();
  });

  test('reaches no context, trace or log, from a call, a failed call or an event', async () => {
    const [tracesBefore, linesBefore, payload] = [traces.length, logs.lines.length, uniqueName()];
    const { result } = await girolleCalls('shop', 'context');
    await girolleCalls('shop', 'fail');
    await client.call('rust', 'announce', { args: [payload] });
    await expect.poll(() => received.at(-1)?.payload).toBe(payload);
    await expect.poll(() => traces.length).toBe(tracesBefore + 6);

    expect(logs.lines.length).toBeGreaterThan(linesBefore);
    expect(Object.keys(result.headers)).toEqual(['nameko.call_id_stack']);
    expect(JSON.stringify([result, received, traces]) + logs.text()).not.toContain(PASSWORD);
  });

  test('is not handed on to the next service', async () => {
    const next = await tap('tap.listen');
    const calling = girolleCalls('shop', 'forward');
    const request = await next();
    answer(request, { result: 'heard', error: null });
    expect(await calling).toEqual({ result: 'heard' });
    expect(Object.keys(request.properties.headers)).toEqual(['nameko.call_id_stack']);
  });
});

// Maitake's wire format is shaped around these. If a new Girolle changes one, its test says so.
describe('Girolle itself', () => {
  const stack = { 'nameko.call_id_stack': ['test'] };

  test('cannot start until a peer has declared the RPC exchange', () => {
    expect(withoutExchange.code).not.toBe(0);
    expect(withoutExchange.stderr).toContain("no exchange 'nameko-rpc'");
  });

  test('declares the queue of a service that it calls, so a call waits where ours would be refused', async () => {
    const name = uniqueName();
    const calling = girolleCalls(name, 'ping');
    await expect.poll(() => node.ctl('list_queues', 'name', 'messages')).toContain(`rpc-${name}\t1`);
    await expect(client.call(name, 'ping', {}, { timeoutMs: 200 })).rejects.toBeInstanceOf(RpcTimeout);
    const ping = rpc({ handler: () => 'pong' });
    await using _ = await start([service(name, { ping })], { amqpUri: node.uri, logger: logs });
    expect(await calling).toEqual({ result: 'pong' });
  });

  test("echoes a request's headers in its reply", async () => {
    const next = await tap('echoed');
    const headers = { ...stack, 'nameko.auth_token': 'abc' };
    publish('rust.identity', { args: [1], kwargs: {} }, { headers, replyTo: 'echoed', correlationId: '1' });
    expect((await next()).properties.headers['nameko.auth_token']).toBe('abc');
  });

  test.each([
    ['args', { kwargs: {} }, stack],
    ['kwargs', { args: [] }, stack],
    ['a call id stack', { args: [], kwargs: {} }, {}],
  ])('neither answers nor acks a request without %s', async (_, body, headers) => {
    const name = uniqueName();
    const peer = serve(name);
    onTestFinished(() => peer.kill());
    await consuming(name);
    publish(`${name}.events`, body, { headers, replyTo: 'nobody', correlationId: '1' });
    await peer.waitFor('panicked');
    await peer.kill();
    await expect.poll(async () => (await channel.checkQueue(`rpc-${name}`)).messageCount).toBe(1);
  });

  const unreadable = [
    ['no result', { error: null }],
    ['a number in exc_args', { result: null, error: { exc_type: 'E', exc_path: 'E', value: '', exc_args: [1] } }],
  ];

  test.each(unreadable)('as a client, fails a call whose reply has %s', async (_, reply) => {
    const name = uniqueName();
    const next = await tap(`${name}.ask`);
    const calling = girolleCalls(name, 'ask');
    answer(await next(), reply);
    expect(await calling).toMatchObject({ remote: { exc_type: 'JsonError' } });
  });

  test.each(unreadable)('as a service, drops a reply that has %s, and waits on', async (_, reply) => {
    const name = uniqueName();
    const next = await tap(`${name}.ask`);
    const dropped = () => girolle.output.split('deserialization failed').length;
    const before = dropped();
    const calling = client.call('rust', 'relay', { args: [name, 'ask'] });
    const request = await next();
    answer(request, reply);
    await expect.poll(dropped).toBe(before + 1);
    answer(request, { result: 'second', error: null });
    expect(await calling).toEqual({ result: 'second' });
  });

  test('cannot read NaN, which we write as Python does', async () => {
    expect(await girolleCalls('shop', 'notANumber')).toMatchObject({ remote: { exc_type: 'JsonError' } });
  });
});
