// How each recorded exchange is made from Python and from TypeScript, and what TypeScript then sees.
import { type Client, IncorrectSignature, MethodNotFound, RemoteError, UnknownService } from 'maitake';
import { expect } from 'vitest';
import type { CallerOptions } from './python-caller.js';

export interface Case {
  python: string;
  pythonOptions?: CallerOptions;
  /** Absent where Maitake cannot send the message. */
  typescript?(client: Client): Promise<unknown>;
  serializer?: 'msgpack';
  /** What a TypeScript caller gets from the Python twin. `tags` says whether its kombu is 5.3 or later. */
  result?(tags: boolean): unknown;
  error?: [abstract new (...args: never[]) => Error, Record<string, unknown>];
  /** What a Python caller sees from Maitake, only where that is not the very text that it sees from Python. */
  fromMaitake?(tags: boolean): RegExp | string;
  /** The event that the sink then holds. */
  heard?: { name: string };
}

const call =
  (method: string, args: unknown[] = [], kwargs: Record<string, unknown> = {}) =>
  (client: Client) =>
    client.call('greeter', method, { args, kwargs });

// The class is the same; each language words the message in its own way.
const badSignature = (pythonWords: string, maitakeWords: string): Pick<Case, 'error' | 'fromMaitake'> => ({
  error: [IncorrectSignature, { message: pythonWords }],
  fromMaitake: () => new RegExp(`^raises nameko.exceptions.IncorrectSignature: .*${maitakeWords}`),
});

const contextData = {
  language: 'ja',
  user_id: 2 ** 32,
  auth_token: 't0ken',
  flags: { beta: true, ratio: 0.5, tags: ['a', 'b'] },
};

export const cases: Record<string, Case> = {
  'positional argument': {
    python: "rpc.greeter.hello('Ada')",
    typescript: call('hello', ['Ada']),
    result: () => 'Hello, Ada!',
  },
  'keyword arguments, non-ASCII': {
    python: "rpc.greeter.hello(name='ナメコ', punctuation='?')",
    typescript: call('hello', [], { name: 'ナメコ', punctuation: '?' }),
    result: () => 'Hello, ナメコ?',
  },
  'positional and keyword mixed': {
    python: "rpc.greeter.hello('Ada', punctuation='.')",
    typescript: call('hello', ['Ada'], { punctuation: '.' }),
    result: () => 'Hello, Ada.',
  },
  'null result': { python: 'rpc.greeter.nothing()', typescript: call('nothing'), result: () => null },
  'declared exception': {
    python: 'rpc.greeter.fail()',
    typescript: call('fail'),
    error: [RemoteError, { excType: 'OutOfStock', excPath: 'svc.OutOfStock', value: "('no more', 42)" }],
  },
  'built-in exception': {
    python: 'rpc.greeter.key_error()',
    typescript: call('key_error'),
    error: [RemoteError, { excType: 'KeyError', excPath: 'builtins.KeyError', excArgs: ['missing'] }],
  },
  'unknown method': {
    python: 'rpc.greeter.nope()',
    typescript: call('nope'),
    error: [MethodNotFound, { message: expect.stringContaining('nope') }],
  },
  'missing argument': {
    python: 'rpc.greeter.hello()',
    typescript: call('hello'),
    ...badSignature("hello() missing 1 required positional argument: 'name'", 'name'),
  },
  'too many arguments': {
    python: 'rpc.greeter.hello(1, 2, 3)',
    typescript: call('hello', [1, 2, 3]),
    ...badSignature('hello() takes from 2 to 3 positional arguments but 4 were given', '3'),
  },
  'unknown keyword': {
    python: "rpc.greeter.hello('a', colour='red')",
    typescript: call('hello', ['a'], { colour: 'red' }),
    ...badSignature("hello() got an unexpected keyword argument 'colour'", 'colour'),
  },
  'argument given twice': {
    python: "rpc.greeter.hello('a', name='b')",
    typescript: call('hello', ['a'], { name: 'b' }),
    ...badSignature("hello() got multiple values for argument 'name'", 'name'),
  },
  'unknown service': {
    python: 'rpc.nobody.hello()',
    typescript: (client) => client.call('nobody', 'hello'),
    error: [UnknownService, { code: 'UNKNOWN_SERVICE' }],
  },
  'result cannot be serialized': {
    python: 'rpc.greeter.unserializable()',
    typescript: call('unserializable'),
    error: [RemoteError, { excType: 'UnserializableValueError', value: 'Unserializable value: `{1, 2}`' }],
    fromMaitake: () => /^raises nameko.exceptions.RemoteError: UnserializableValueError .*Set/,
  },
  'Python values': {
    python: 'rpc.greeter.python_values()',
    typescript: call('python_values'),
    result: (tags) => ({
      when: tags ? new Date('2026-01-02T03:04:05.678Z') : '2026-01-02T03:04:05.678901',
      aware: tags ? new Date('2026-01-02T03:04:05Z') : '2026-01-02T03:04:05Z',
      day: tags ? '2026-01-02' : '2026-01-02T00:00:00',
      price: '19.90',
      id: '00000000-0000-0000-0000-000000000005',
      big: 2n ** 63n + 1n,
      whole_float: 3,
      tuple: [1, 2],
      int_keys: { 1: 'a' },
      text: 'ナメコ 🍄',
    }),
    // JavaScript has no naive time, day, decimal or UUID to send, and cannot tell 3.0 from 3.
    fromMaitake(tags) {
      const aware = tags
        ? 'datetime.datetime(2026, 1, 2, 3, 4, 5, tzinfo=datetime.timezone.utc)'
        : "'2026-01-02T03:04:05.000Z'";
      return `{'aware': ${aware}, 'big': 9223372036854775809, 'whole_float': 3, 'tuple': [1, 2], 'int_keys': {'1': 'a'}, 'text': 'ナメコ 🍄'}`;
    },
  },
  'NaN and infinities': {
    python: 'rpc.greeter.not_finite()',
    typescript: call('not_finite'),
    result: () => [Number.NaN, Number.POSITIVE_INFINITY, Number.NEGATIVE_INFINITY],
  },
  'call from a service to a service': {
    python: 'rpc.greeter.relay(7)',
    typescript: call('relay', [7]),
    result: () => 7,
  },
  'error passed through two hops': {
    python: 'rpc.greeter.relay_fail()',
    typescript: call('relay_fail'),
    error: [RemoteError, { excType: 'RemoteError', value: 'ValueError bad value' }],
  },
  'event dispatched by a service': {
    python: "rpc.greeter.emit('Ada')",
    typescript: call('emit', ['Ada']),
    result: () => null,
    heard: { name: 'Ada' },
  },
  'context data travels over two hops': {
    python: 'rpc.greeter.relay(1)',
    pythonOptions: { context: JSON.stringify(contextData).replace('true', 'True') },
    typescript: (client) => client.call('greeter', 'relay', { args: [1] }, { contextData }),
    result: () => 1,
  },
  msgpack: {
    python: "rpc.greeter.echo({'raw': b'\\x00\\xff', 'n': 1})",
    pythonOptions: { config: { serializer: 'msgpack' } },
    serializer: 'msgpack',
    typescript: call('echo', [{ raw: Uint8Array.of(0, 255), n: 1 }]),
    result: () => ({ raw: Uint8Array.of(0, 255), n: 1 }),
  },
  'event dispatched from outside a service': {
    python: "dispatcher()('greeter', 'greeted', {'name': 'Bo'})",
    typescript: (client) => client.dispatch('greeter', 'greeted', { name: 'Bo' }),
    result: () => undefined,
    heard: { name: 'Bo' },
  },
  'compressed event': {
    python: "dispatcher(compression='gzip')('greeter', 'greeted', {'name': 'Bo'})",
    heard: { name: 'Bo' },
  },
};
