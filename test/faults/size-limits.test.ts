import { eventHandler, rawRpc } from 'maitake';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { eventually } from '../support/eventually.js';
import { type RabbitNode, startNode } from '../support/rabbitmq/node.js';
import { callModes, ending, endings, fastModes, range, scene } from './scene.js';

let node: RabbitNode;
beforeAll(async () => {
  node = await startNode({ config: ['max_message_size = 50000', 'frame_max = 8192'] });
});
afterAll(() => node?.close());

const text = (length) => 'x'.repeat(length);

const limits = [
  ['maxMessageBytes', { maxMessageBytes: 20_000 }, 30_000, /maxMessageBytes/],
  ["the broker's lower limit", {}, 60_000, /max_message_size/],
];

describe.each([...callModes, ...fastModes])('calls made %s', (_, mode) => {
  describe.each(limits)('past %s', (_, limit, size, cause) => {
    const tooLarge = { name: 'MessageTooLarge', message: expect.stringMatching(cause) };

    test('only the oversized call or event fails, and no other runs twice', async () => {
      const stage = scene(node.uri, { ...mode, ...limit });
      const events = [];
      await stage.run([stage.probe({ handle: eventHandler(stage.event, { handler: (n) => events.push(n) }) })]);
      const client = await stage.client();
      await stage.expectAnswers(client);
      const values = range(60).map((n) => (n === 30 ? text(size) : n === 40 ? text(15_000) : n));

      const calls = client.askEach('note', values).map(ending);
      const dispatches = values.map((value) => ending(client.dispatch(stage.event, value)));
      expect(await Promise.all(calls)).toMatchObject(values.with(30, tooLarge));
      expect(await Promise.all(dispatches)).toMatchObject(values.map((_, n) => (n === 30 ? tooLarge : undefined)));
      await eventually(() => expect(new Set(events).size).toBe(59));
      expect([stage.runs.length, events.length]).toEqual([59, 59]);
      expect(stage.logs.messages('warn')).toEqual([]);
    });

    test('an oversized result becomes an error reply, and is not run again', async () => {
      const stage = scene(node.uri, { ...mode, ...limit });
      const make = rawRpc({ handler: ({ args }) => stage.runs.push(args[0]) && text(args[0]) });
      const runner = await stage.run([stage.probe({ make })]);
      const client = await stage.client();

      const ends = await Promise.all(client.askEach('make', [1, size, 2]).map(ending));
      expect(ends).toMatchObject(['x', tooLarge, 'xx']);
      await runner.stop();
      expect(stage.runs).toHaveLength(3);
      expect(await stage.queue(`rpc-${stage.name}`)).toMatchObject({ messageCount: 0 });
    });
  });

  test("calls that fit the broker's limit alone, but not together, are all answered", async () => {
    const stage = scene(node.uri, mode);
    await stage.run();
    const values = range(6).map((n) => text(20_000 + n));

    expect(await Promise.all((await stage.client()).askEach('note', values))).toEqual(values);
    expect(stage.runs).toHaveLength(6);
  });

  test('context data past the frame size fails alone, and the link holds', async () => {
    const stage = scene(node.uri, mode);
    await stage.run();
    const client = await stage.client();
    const holding = (length) => ({ contextData: { note: text(length) } });
    const waiting = client.askEach('hold', [1, 2]);
    await stage.untilRuns(2);

    for (const length of [9000, 70_000]) {
      const sent = [client.ask('echo', 1, holding(length)), client.dispatch(stage.event, 1, holding(length))];
      expect(await endings(sent)).toEqual(['MessageTooLarge', 'MessageTooLarge']);
    }
    expect(await client.ask('echo', 1, holding(6000))).toBe(1);
    stage.release();
    expect(await Promise.all(waiting)).toEqual([1, 2]);
    expect(stage.logs.messages('warn')).toEqual([]);
  });
});

test('a failed event whose headers fill the frame still reaches the dead queue', async () => {
  const stage = scene(node.uri);
  const handle = eventHandler(stage.event, { handler: () => Promise.reject(new Error(text(500))) });
  await stage.run([stage.probe({ handle })]);

  await (await stage.client()).dispatch(stage.event, 1, { contextData: { note: text(7000), user: 'ada' } });
  await stage.untilLogged(/moved/);
  const { properties } = await (await stage.channel()).get(`maitake.dead.${stage.handlerQueue}`);
  expect(properties.headers['nameko.user']).toBe('ada');
  expect(stage.logged(/headers too large.*nameko\.note/)).toHaveLength(1);
});
