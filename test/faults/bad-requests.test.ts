import { deflateSync } from 'node:zlib';
import { dependency, eventHandler, rawRpc } from 'maitake';
import { tracer } from 'maitake/tracer';
import { describe, expect, test } from 'vitest';
import { BATCH_CONTENT_TYPE, batchQueue } from '../../src/wire/batch.js';
import { brokerUri } from '../support/broker.js';
import { garble, NOT_UTF8, rawPeer } from './raw-peer.js';
import { callModes, ending, endings, scene } from './scene.js';

const GOOD = '{"args": [1], "kwargs": {}}';
const nested = (depth) => `{"args": [${'['.repeat(depth)}${']'.repeat(depth)}], "kwargs": {}}`;

describe.each(callModes)('calls made %s', (_, mode) => {
  test('a malformed request is answered with MalformedRequest, and the next call works', async () => {
    const stage = scene(brokerUri(), mode);
    const runner = await stage.run();
    const [peer, client] = [await rawPeer(stage), await stage.client()];
    let deepHeader = 1;
    for (let depth = 0; depth < 40; depth++) deepHeader = [deepHeader];

    for (const [body, properties, cause] of [
      [GOOD, { contentType: undefined }, /no content type/],
      [GOOD, { correlationId: undefined }, /correlation_id/],
      ['{"kwargs": {}}', {}, /args/],
      ['{"args": []}', {}, /kwargs/],
      ['{"args": [', {}, /JSON/],
      ['', {}, /empty/],
      ['\x80\x04N.', { contentType: 'application/x-python-serialize' }, /not accepted/],
      [nested(101), {}, /deeper than 100/],
      [nested(100_000), {}, /deeper than 100/],
      [GOOD, { headers: { deep: deepHeader } }, /"deep" nests deeper than 32/],
    ]) {
      expect(await peer.ask('note', body, properties)).toMatchObject({
        result: null,
        error: { exc_path: 'nameko.exceptions.MalformedRequest', value: expect.stringMatching(cause) },
      });
      await stage.expectAnswers(client);
    }
    expect(stage.runs).toEqual([]);
    await runner.stop();
    expect(await stage.queue(`rpc-${stage.name}`)).toMatchObject({ messageCount: 0 });
  });

  test('a request that cannot be answered is logged once and rejected', async () => {
    const stage = scene(brokerUri(), mode);
    const runner = await stage.run();
    const peer = await rawPeer(stage);
    garble(peer.channel);
    peer.send('note', GOOD, { replyTo: undefined });
    peer.send('note', GOOD, { replyTo: NOT_UTF8 });
    await stage.untilLogged(/rejected a request.*no reply_to/, 2);

    await stage.expectAnswers(await stage.client());
    await runner.stop();
    expect(stage.logs.lines.filter((line) => line.level !== 'debug')).toHaveLength(2);
    expect(stage.runs).toEqual([]);
    expect(await stage.queue(`rpc-${stage.name}`)).toMatchObject({ messageCount: 0 });
  });

  test('only RPC methods can be called', async () => {
    const stage = scene(brokerUri(), mode);
    await stage.run([stage.probe({ handle: eventHandler(stage.event, { handler: () => stage.runs.push('event') }) })]);
    const client = await stage.client();
    const methods = ['constructor', 'toString', '__proto__', 'hasOwnProperty', 'handle'];

    expect(await endings(methods.map((method) => client.ask(method, 1)))).toEqual(methods.map(() => 'MethodNotFound'));
    expect(stage.runs).toEqual([]);
  });

  test('an argument or a header named __proto__ stays data', async () => {
    const stage = scene(brokerUri(), mode);
    const show = rawRpc({
      handler: ({ kwargs }, { data }) => [Object.entries(kwargs), Object.entries(data), kwargs.admin, data.admin],
    });
    await stage.run([stage.probe({ show })]);
    const [peer, client] = [await rawPeer(stage), await stage.client()];
    const text = '{"__proto__": {"admin": true}}';
    const entries = [['__proto__', { admin: true }]];
    const shown = [entries, entries, null, null];

    const call = () => client.call(stage.name, 'show', { kwargs: JSON.parse(text) }, { contextData: JSON.parse(text) });
    expect(await Promise.all([call(), call()])).toEqual([shown, shown]);
    const headers = { 'nameko.__proto__': { admin: true } };
    expect((await peer.ask('show', `{"args": [], "kwargs": ${text}}`, { headers })).result).toEqual(shown);
    expect({}.admin).toBeUndefined();
  });

  test('whatever a handler throws becomes a whole error reply', async () => {
    const stage = scene(brokerUri(), mode);
    const cyclic = new RangeError('round');
    Object.assign(cyclic, { cause: cyclic, self: cyclic, excArgs: [cyclic] });
    const thrown = ['text', null, undefined, cyclic, Object.create(null)];
    const fail = rawRpc({ handler: ({ args }) => Promise.reject(thrown[args[0]]) });
    await stage.run([stage.probe({ fail })]);
    const [peer, client] = [await rawPeer(stage), await stage.client()];

    expect(await Promise.all(client.askEach('fail', [0, 1, 2, 3]).map(ending))).toMatchObject([
      { name: 'RemoteError', value: 'text' },
      { name: 'RemoteError', value: 'null' },
      { name: 'RemoteError', value: 'undefined' },
      { name: 'RemoteError', value: 'round', excType: 'RangeError' },
    ]);
    const text = expect.any(String);
    for (const index of thrown.keys()) {
      expect(await peer.ask('fail', `{"args": [${index}], "kwargs": {}}`)).toEqual({
        result: null,
        error: { exc_type: text, exc_path: text, exc_args: [text], value: text },
      });
    }
    await stage.expectAnswers(client);
  });

  test('a dependency that cannot be injected fails that call, and a failed observer changes nothing', async () => {
    const stage = scene(brokerUri(), mode);
    const broken = (what) => () => {
      throw new Error(`broken ${what}`);
    };
    const dependencies = {
      observer: dependency({ inject: () => 1, onResult: broken('onResult'), release: async () => broken('release')() }),
      picky: dependency({ inject: ({ input }) => input.args[0] === 'bad' && broken('inject')() }),
    };
    const runner = await stage.run([stage.probe({}, { dependencies, maxWorkers: 1 })]);
    runner.observe(broken('listener'));
    const client = await stage.client();

    const ends = await Promise.all(client.askEach('echo', ['a', 'bad', 'b']).map(ending));
    expect(ends).toMatchObject(['a', { name: 'RemoteError', value: 'broken inject' }, 'b']);
    for (const what of [/broken onResult/, /broken release/, /broken listener/]) await stage.untilLogged(what, 3);
  });

  test("a tracer that throws changes no result, and never sees a peer's broker password", async () => {
    const stage = scene(brokerUri(), mode);
    const records = [];
    const write = (record) => {
      records.push(record);
      throw new Error('broken tracer');
    };
    await stage.run([stage.probe({}, { dependencies: { tracer: tracer({ write }) } })]);
    const headers = { 'nameko.AMQP_URI': 'amqp://ada:hunter2@rabbit', 'nameko.user': 'traced-user' };

    expect(await (await rawPeer(stage)).ask('echo', GOOD, { headers })).toEqual({ result: 1, error: null });
    await stage.expectAnswers(await stage.client());
    const seen = JSON.stringify(records) + stage.logs.text();
    expect(seen).toContain('traced-user');
    expect(seen).not.toContain('hunter2');
  });

  test('a small body that inflates past the limit fails alone', async () => {
    const stage = scene(brokerUri(), mode);
    await stage.run([stage.probe()], { maxMessageBytes: 100_000 });
    const peer = await rawPeer(stage);
    const zipped = (length) => deflateSync(`{"args": ["${'x'.repeat(length)}"], "kwargs": {}}`);
    const headers = { compression: 'application/x-gzip' };

    expect((await peer.ask('echo', zipped(5_000_000), { headers })).error).toMatchObject({
      exc_type: 'MessageTooLarge',
      value: expect.stringContaining('inflates'),
    });
    expect((await peer.ask('echo', zipped(3), { headers })).result).toBe('xxx');
    await stage.expectAnswers(await stage.client());
  });
});

test('a broken batch is logged once and rejected', async () => {
  const stage = scene(brokerUri(), { batchCalls: true });
  const runner = await stage.run();
  const peer = await rawPeer(stage);
  const { name } = batchQueue('nameko-rpc', stage.name);
  for (const body of ['', '\0\0\0\x02[]', '\0\0\0\x02{{', '\0\0\x7f\x7f[']) {
    peer.channel.sendToQueue(name, Buffer.from(body), { contentType: BATCH_CONTENT_TYPE, replyTo: peer.address });
  }

  await stage.untilLogged(/rejected a request/, 4);
  await stage.expectAnswers(await stage.client());
  await runner.stop();
  expect(await stage.queue(name)).toMatchObject({ messageCount: 0 });
});
