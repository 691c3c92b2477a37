// Values in each format, as each language sees what the other sent.
import fc from 'fast-check';
import { type Client, connect, rawRpc, service, start } from 'maitake';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { freshVhost, type Vhost } from '../support/broker.js';
import { captureLogs } from '../support/logger.js';
import { namekoEnvironments, startNameko } from '../support/python.js';
import { hasTags, type PythonCaller, pythonFile, startCaller } from './python-caller.js';

const formats = ['json', 'msgpack', 'yaml'] as const;
const moment = new Date('2026-01-02T03:04:05.678Z');
const pythonMoment = 'datetime.datetime(2026, 1, 2, 3, 4, 5, 678000, tzinfo=datetime.timezone.utc)';

/** A Python value's `repr`, and the same value in TypeScript. Every format carries these both ways. */
const common: [string, unknown][] = [
  ['None', null],
  ['[True, False]', [true, false]],
  ['[0, 200, -1, 1099511627776, -1099511627776]', [0, 200, -1, 2 ** 40, -(2 ** 40)]],
  ['[9007199254740993, -9007199254740993, 18446744073709551615]', [2n ** 53n + 1n, -(2n ** 53n) - 1n, 2n ** 64n - 1n]],
  ['[0.1, 1e-07, 1e+18, 1e+21, 5e-324]', [0.1, 1e-7, 1e18, 1e21, 5e-324]],
  ['[nan, inf, -inf]', [Number.NaN, Number.POSITIVE_INFINITY, Number.NEGATIVE_INFINITY]],
  ["['', 'ナメコ 🍄', 'a\\nb\\x00']", ['', 'ナメコ 🍄', 'a\nb\0']],
  [
    "['NaN', 'no', 'y', '1e3', '010', '12:30', '~', '2026-01-02', '<<', '=']",
    ['NaN', 'no', 'y', '1e3', '010', '12:30', '~', '2026-01-02', '<<', '='],
  ],
  ["{'a': [{'b': {}}, []]}", { a: [{ b: {} }, []] }],
];

const bytes: [string, unknown] = [
  "[b'\\x00\\xff', b'text']",
  [Uint8Array.of(0, 255), new TextEncoder().encode('text')],
];

const maitake = service('maitake', {
  echo: rawRpc({ handler: ({ args }) => args[0] }),
  relay: rawRpc({ handler: ({ args }, ctx) => ctx.rpc.call('python', 'describe', { args }) }),
});
const clients = {} as Record<(typeof formats)[number], Client>;
let vhost: Vhost;

beforeAll(async () => {
  vhost = await freshVhost();
  const config = { amqpUri: vhost.uri, logger: captureLogs() };
  const runner = await start([maitake], { ...config, accept: formats });
  for (const serializer of formats) clients[serializer] = await connect({ ...config, serializer });
  return () => Promise.all([runner.stop(), ...Object.values(clients).map((client) => client.close())]);
});
afterAll(() => vhost?.close());

describe.each(namekoEnvironments)('%s', (environment) => {
  const tags = hasTags(environment);
  const make = (format: string, source: string) => clients[format].call('python', 'make', { args: [source] });
  const show = (format: string, value: unknown) => clients[format].call('python', 'describe', { args: [value] });
  let caller: PythonCaller;

  beforeAll(async () => {
    caller = await startCaller(environment);
    const nameko = await startNameko(
      pythonFile('mirror.py'),
      { AMQP_URI: vhost.uri, ACCEPT: formats },
      { environment },
    );
    return () => Promise.all([caller.stop(), nameko.stop()]);
  });

  describe.each(formats)('%s', (format) => {
    test.for(format === 'json' && !tags ? common : [...common, bytes])('carries %s', async ([repr, value]) => {
      const source = repr.replace(/\b(nan|inf)\b/g, "float('$1')");
      expect(await make(format, source)).toStrictEqual(value);
      expect(await show(format, value)).toBe(repr);
      expect(await caller.sees(vhost.uri, `rpc.maitake.echo(${source})`, { config: { serializer: format } })).toBe(
        repr,
      );
    });

    test('carries any text to Python and back', async () => {
      const texts = fc.sample(fc.oneof(fc.string({ unit: 'binary' }), fc.string({ unit: 'binary-ascii' })));
      const record = Object.fromEntries(texts.map((text) => [`${text}.`, text]));
      const repr = await show(format, [texts, record]);
      expect(await make(format, repr)).toEqual([texts, record]);
    });
  });

  test.for(formats)('%s carries tuples, integer keys and a list that appears twice', async (format) => {
    const source = "(lambda twice: {'tuple': (1, 2), 'keys': {1: 'a'}, 'both': [twice, twice]})([3])";
    expect(await make(format, source)).toEqual({ tuple: [1, 2], keys: { 1: 'a' }, both: [[3], [3]] });
  });

  test('YAML carries dates', async () => {
    expect(await show('yaml', moment)).toBe(pythonMoment);
    expect(await make('yaml', pythonMoment.replaceAll('datetime.', ''))).toEqual(moment);
  });

  test('Maitake reads a compressed request, and does not call its own next request compressed', async () => {
    const text = 'ナメコ'.repeat(100_000);
    expect(await clients.json.call('python', 'relay_compressed', { args: [text] })).toBe(`'${text}'`);
  });

  if (tags) {
    test("kombu's tags become values, at any depth", async () => {
      const source = `{'deep': [{
        'naive': datetime(2026, 1, 2, 3, 4, 5, 678000),
        'tokyo': datetime(2026, 1, 2, 12, 4, 5, 678000, timezone(timedelta(hours=9))),
        'day': date(2026, 1, 2), 'time': time(3, 4, 5), 'price': Decimal('19.90'), 'id': UUID(int=5)}]}`;
      const id = '00000000-0000-0000-0000-000000000005';
      expect(await make('json', source)).toEqual({
        deep: [{ naive: moment, tokyo: moment, day: '2026-01-02', time: '03:04:05', price: '19.90', id }],
      });
    });

    test('a Date reaches Python as an aware datetime', async () => {
      expect(await show('json', { deep: [moment] })).toBe(`{'deep': [${pythonMoment}]}`);
    });
  } else {
    test('a Date reaches an old kombu as text when `jsonTypes` is plain', async () => {
      const client = await connect({ amqpUri: vhost.uri, jsonTypes: 'plain', logger: captureLogs() });
      const repr = await client.call('python', 'describe', { args: [moment] }).finally(() => client.close());
      expect(repr).toBe("'2026-01-02T03:04:05.678Z'");
    });
  }
});
