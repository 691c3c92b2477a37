import { on, once } from 'node:events';
import { bearerAuth } from 'hono/bearer-auth';
import { expect, onTestFinished, test } from 'vitest';
import { WebSocket } from 'ws';
import { z } from 'zod';
import { gate, serve } from '../../../test/web/serve.js';
import { websocketHub, websocketRpc } from '../index.js';

class Denied extends Error {}
const channel = z.string();
const method = (handler, params = {}) => websocketRpc({ params, handler, expectedErrors: [Denied] });
const methods = {
  add: method(({ a, b }) => a + b, { a: z.number(), b: z.number().default(1) }),
  join: method((input, { deps: { hub } }) => hub.subscribe(input.socketId, input.channel), { channel }),
  leave: method((input, { deps: { hub } }) => hub.unsubscribe(input.socketId, input.channel), { channel }),
  channels: method(({ socketId, of = socketId }, { deps }) => deps.hub.subscriptions(of), { of: channel.optional() }),
  shout: method((input, ctx) => ctx.deps.hub.broadcast(input.channel, 'news', input.data), { channel, data: z.any() }),
  whisper: method(({ to }, ctx) => ctx.deps.hub.unicast(to, 'psst'), { to: z.string() }),
  login: method((_input, ctx) => void Object.assign(ctx.data, { user_id: 7 })),
  whoami: method((_input, ctx) => [ctx.data, ctx.callIdStack.length]),
  denied: method(() => Promise.reject(new Denied('not you'))),
  broken: method(() => Promise.reject(new Error('hunter2'))),
  map: method(() => ({ hunter2: new Map() })),
};
const site = (web = {}, more = {}) => serve({ ...methods, ...more }, { web, dependencies: { hub: websocketHub() } });

async function dial({ port }, options = {}) {
  const socket = new WebSocket(`ws://127.0.0.1:${port}/ws`, options);
  onTestFinished(() => socket.terminate());
  const messages = on(socket, 'message');
  const closed = new Promise((resolve) => socket.on('close', resolve));
  const next = async () => JSON.parse((await messages.next()).value[0]);
  const send = (method, data = {}) => socket.send(JSON.stringify({ method, data, correlation_id: method }));
  const call = (method, data = {}) => {
    send(method, data);
    return next();
  };
  const first = await next();
  return { socket, first, id: first.data.socket_id, closed, next, send, call };
}

test("greets and answers in Nameko's protocol", async () => {
  const client = await dial(await site());
  expect(client.first).toEqual({ type: 'event', event: 'connected', data: { socket_id: expect.any(String) } });
  expect(await client.call('add', { a: 2 })).toEqual({ type: 'result', success: true, data: 3, correlation_id: 'add' });
  client.socket.send('{"method":"login"}');
  expect(await client.next()).toEqual({ type: 'result', success: true, data: null, correlation_id: null });
});

test.each([
  ['{', 'MalformedRequest'],
  ['null', 'MalformedRequest'],
  ['{"method":1}', 'MalformedRequest'],
  ['{"method":"add","data":[1]}', 'MalformedRequest'],
  ['{"method":"constructor"}', 'MethodNotFound'],
  ['{"method":"add","data":{"a":"1"}}', 'IncorrectSignature'],
  ['{"method":"add","data":{"a":1,"__proto__":{}}}', 'IncorrectSignature'],
  ['{"method":"login","data":{"socketId":"other"}}', 'IncorrectSignature'],
  ['{"method":"denied"}', 'Denied'],
  ['{"method":"broken"}', 'InternalServerError'],
  ['{"method":"map"}', 'InternalServerError'],
])('answers %s with %s, and goes on', async (text, type) => {
  const client = await dial(await site());
  client.socket.send(text);
  const answer = await client.next();
  expect(answer).toMatchObject({ type: 'result', success: false, error: { exc_type: type } });
  expect(JSON.stringify(answer)).not.toContain('hunter2');
  expect((await client.call('add', { a: 1 })).data).toBe(2);
});

test('pushes to subscribers and to single sockets, and forgets a closed one', async () => {
  const server = await site();
  const [a, b] = [await dial(server), await dial(server)];
  for (const channel of ['y', 'x', 'x']) await a.call('join', { channel });
  expect((await a.call('channels')).data).toEqual(['x', 'y']);
  expect((await b.call('shout', { channel: 'x', data: 1 })).type).toBe('result');
  expect(await a.next()).toEqual({ type: 'event', event: 'news', data: 1 });
  await a.call('leave', { channel: 'x' });
  await b.call('shout', { channel: 'x', data: 2 });
  await b.call('whisper', { to: a.id });
  expect(await a.next()).toEqual({ type: 'event', event: 'psst', data: null });
  a.socket.close();
  await expect.poll(async () => (await b.call('channels', { of: a.id })).data).toEqual([]);
  expect((await b.call('whisper', { to: a.id })).success).toBe(true);
});

test("keeps each socket's context data from call to call", async () => {
  const shared = { language: 'ja' };
  const server = await site({ contextData: () => shared });
  const [a, b] = [await dial(server), await dial(server)];
  await a.call('login');
  expect((await a.call('whoami')).data).toEqual([{ language: 'ja', user_id: 7 }, 1]);
  expect((await b.call('whoami')).data).toEqual([{ language: 'ja' }, 1]);
});

test('lets in its own origin, listed ones and programs', async () => {
  const server = await site({ websocket: { origins: ['https://app.example.com'] } });
  for (const origin of [server.url, 'https://app.example.com', undefined]) {
    expect((await dial(server, { origin })).first.event).toBe('connected');
  }
  for (const origin of ['https://other.example.com', 'http://127.0.0.1:1', 'null']) {
    await expect(dial(server, { origin })).rejects.toThrow('403');
  }
  expect((await server.ask('/ws'))[0]).toBe(426);
});

test('puts the handshake through middleware', async () => {
  const server = await site({ middleware: [bearerAuth({ token: 'abc' })] });
  await expect(dial(server)).rejects.toThrow('401');
  expect((await dial(server, { headers: { authorization: 'Bearer abc' } })).first.event).toBe('connected');
});

test('closes a socket that sends too large a message', async () => {
  const client = await dial(await site({ websocket: { maxMessageBytes: 100 } }));
  client.socket.send('x'.repeat(101));
  expect(await client.closed).toBe(1009);
});

test('drops a slow reader, and no other', async () => {
  const server = await site({ websocket: { maxBufferedBytes: 2 ** 20 } });
  const [slow, quick] = [await dial(server), await dial(server)];
  for (const client of [slow, quick]) await client.call('join', { channel: 'x' });
  slow.socket.pause();
  for (let sent = 0; sent < 200 && server.logger.messages('warn').length === 0; sent++) {
    await server.runner.spawn('site', 'shout', { channel: 'x', data: 'x'.repeat(2 ** 19) });
    await quick.next();
  }
  expect(server.logger.messages('warn')).toEqual(['dropped a WebSocket whose client reads too slowly']);
  expect((await quick.call('add', { a: 1 })).data).toBe(2);
});

test('drops a client that sends too far ahead, and aborts its call', async () => {
  const wait = method((_input, ctx) => once(ctx.signal, 'abort'));
  const server = await site({ websocket: { maxBufferedBytes: 2000 } }, { wait });
  const client = await dial(server);
  const busy = () => server.runner.health().services.site.busyWorkers;
  client.send('wait');
  await expect.poll(busy).toBe(1);
  for (let sent = 0; sent < 20; sent++) client.send('wait');
  expect(await client.closed).toBe(1006);
  await expect.poll(busy).toBe(0);
});

test('drops a client that answers no ping', async () => {
  const server = await site({ websocket: { pingIntervalMs: 50 } });
  expect(await (await dial(server, { autoPong: false })).closed).toBe(1006);
  expect(server.logger.messages('warn')).toEqual(['dropped a WebSocket whose client answers no ping']);
});

test('at a stop, answers the running call, refuses the next, and closes with 1001', async () => {
  const { open, opened } = gate();
  const server = await site({}, { wait: method(() => opened) });
  const [a, b] = [await dial(server), await dial(server)];
  a.send('wait');
  await expect.poll(() => server.runner.health().services.site.busyWorkers).toBe(1);
  const stopping = server.runner.stop();
  expect((await b.call('login')).error.exc_type).toBe('ServiceUnavailable');
  await expect(dial(server)).rejects.toThrow('503');
  open();
  expect(await a.next()).toMatchObject({ success: true, correlation_id: 'wait' });
  expect(await Promise.all([a.closed, b.closed, stopping])).toEqual([1001, 1001, undefined]);
});

test("answers one socket's calls in order", async () => {
  const { open, opened } = gate();
  const server = await site({}, { wait: method(() => opened) });
  const [a, b] = [await dial(server), await dial(server)];
  a.send('wait');
  a.send('login');
  await b.call('login');
  open();
  expect([(await a.next()).correlation_id, (await a.next()).correlation_id]).toEqual(['wait', 'login']);
});
