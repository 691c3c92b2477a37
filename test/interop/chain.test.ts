// Context data and the call id stack, along calls that go back and forth between the languages.
import { type Client, connect, rpc, service, start } from 'maitake';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { z } from 'zod';
import { freshVhost, type Vhost } from '../support/broker.js';
import { captureLogs } from '../support/logger.js';
import { namekoEnvironments, startNameko } from '../support/python.js';
import { type PythonCaller, pythonFile, startCaller } from './python-caller.js';

const maitake = service('maitake', {
  visit: rpc({
    params: { hopsLeft: z.number() },
    async handler({ hopsLeft }, ctx) {
      const rest = hopsLeft ? await ctx.rpc.call('python', 'visit', { args: [hopsLeft - 1] }) : [];
      return [{ data: ctx.data, stack: ctx.callIdStack }, ...rest];
    },
  }),
  ask_python: rpc({
    params: { key: z.string() },
    handler: ({ key }, ctx) => ctx.rpc.call('python', 'context_text', { args: [key] }),
  }),
});

// Each side of every width that AMQP has for an integer.
const integers = [0, 127, 128, 200, 255, 32767, 32768, 2 ** 31 - 1, 2 ** 31, 2 ** 40, -1, -128, -129, -(2 ** 31)];
const beyondDoubles = [2n ** 53n + 1n, 2n ** 63n - 1n];

let vhost: Vhost;
let client: Client;

beforeAll(async () => {
  vhost = await freshVhost();
  const config = { amqpUri: vhost.uri, logger: captureLogs() };
  const runner = await start([maitake], config);
  client = await connect(config);
  return () => Promise.all([client.close(), runner.stop()]);
});
afterAll(() => vhost?.close());

describe.each(namekoEnvironments)('%s', (environment) => {
  let caller: PythonCaller;

  beforeAll(async () => {
    caller = await startCaller(environment);
    const nameko = await startNameko(pythonFile('hop.py'), { AMQP_URI: vhost.uri }, { environment });
    return () => Promise.all([caller.stop(), nameko.stop()]);
  });

  test('50 concurrent calls each keep their own data and stack through TypeScript, Python and TypeScript', async () => {
    const visit = async (index: number) => {
      const contextData = {
        language: `言語-${index}`,
        user_id: 200 + index,
        offset: -1 - index,
        trace: 2 ** 40 + index,
        snowflake: 2n ** 60n + BigInt(index),
        nested: { index, lists: [[200, -1, 2 ** 40], { deeper: [...integers, ...beyondDoubles, -(2 ** 40), 0.5] }] },
      };
      const hops = await client.call('maitake', 'visit', { args: [2] }, { contextData });

      expect(hops.map(({ data }) => data)).toEqual([contextData, contextData, contextData]);
      const { stack } = hops[2];
      expect(stack.slice(1).map((id) => id.replace(/[0-9a-f-]{36}$/, ''))).toEqual([
        'maitake.visit.',
        'python.visit.',
        'maitake.visit.',
      ]);
      expect([hops[0].stack, hops[1].stack]).toEqual([stack.slice(0, 2), stack.slice(0, 3)]);
      return stack.slice(1);
    };

    const stacks = await Promise.all(Array.from({ length: 50 }, (_, index) => visit(index)));

    expect(new Set(stacks.flat()).size).toBe(150);
  });

  test("Python's integers are the same integers after passing through Maitake", async () => {
    const list = `[${[...integers, ...beyondDoubles].join(', ')}]`;
    const context = `{'user_id': 200, 'deep': {'list': ${list}}}`;
    // Not Python first: on RabbitMQ 4, py-amqp 5.3.1 reads its own -2^31 as unsigned.
    const expression = "[[hop['data']['user_id'], hop['data']['deep']] for hop in rpc.maitake.visit(2)]";

    const hop = `[200, {'list': ${list}}]`;
    expect(await caller.sees(vhost.uri, expression, { context })).toBe(`[${hop}, ${hop}, ${hop}]`);
  });

  test('negative 64-bit integers from Python are handed on exactly, or refused by name', async () => {
    const offsets = (value: bigint) =>
      caller.sees(vhost.uri, "[int(hop['data']['offset']) for hop in rpc.maitake.visit(1)]", {
        context: `{'offset': ${value}}`,
      });

    expect(await offsets(-(2n ** 40n))).toBe('[-1099511627776, -1099511627776]');
    expect(await offsets(-(2n ** 53n) - 1n)).toMatch(/^raises .*UnserializableValueError .*offset/);
  });

  test("Python's times, decimals and bytes in context data come back from Maitake, decimals as text", async () => {
    const context =
      "{'at': datetime(2026, 1, 2, 3, 4, 5), 'price': Decimal('-19.90'), 'raw': b'\\x00\\xff', " +
      "'deep': [{'raw': b'\\xff'}, '\\ufffd']}";
    const expression = "[rpc.maitake.ask_python(key) for key in ('at', 'price', 'raw', 'deep')]";
    expect(await caller.sees(vhost.uri, expression, { context })).toBe(
      String.raw`['2026-01-02 03:04:05', '-19.90', "b'\\x00\\xff'", "[{'raw': b'\\xff'}, '�']"]`,
    );
  });

  test('context data that looks like a type tag stays data', async () => {
    const contextData = { tag: { '!': 'short', value: 200 }, empty: { list: [], table: {}, text: '', none: null } };
    const hops = await client.call('maitake', 'visit', { args: [2] }, { contextData });
    expect(hops.map(({ data }) => data)).toEqual([contextData, contextData, contextData]);
  });

  test('both languages cut a long stack to the same last eleven calls', async () => {
    const stacks = (await client.call('maitake', 'visit', { args: [13] })).map(({ stack }) => stack);

    expect(stacks.map((stack) => stack.length)).toEqual([2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 11, 11, 11, 11]);
    for (const hop of [10, 11, 12, 13]) expect(stacks[hop].slice(0, -1)).toEqual(stacks[hop - 1].slice(1));
  });
});
