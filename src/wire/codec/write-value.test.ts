import { expect, it } from 'vitest';
import { UnserializableValueError } from '../errors.js';
import { encodeJson } from './json.js';

const write = (value) => encodeJson(value, 'tagged');

class Money {
  #cents = 5;
  get cents() {
    return this.#cents;
  }
}

it.each([
  ['a Map', new Map()],
  ['a Set', new Set([1])],
  ['a function', () => 1],
  ['a symbol', Symbol('a')],
  ['a Promise', Promise.resolve()],
  ['an Error', Object.assign(new Error('a'), { code: 1 })],
  ['an invalid Date', new Date(Number.NaN)],
  ["a Date outside Python's years", new Date('+010000-01-01T00:00:00Z')],
  ['an integer of more than 4300 digits', 10n ** 4300n],
  ['of type RegExp', /a/],
  ['of type WeakMap', new WeakMap()],
  ['of type ArrayBuffer', new ArrayBuffer(1)],
  ['of type Float32Array', new Float32Array(1)],
  ['of type Generator', (function* () {})()],
  ['of type URLSearchParams', new URLSearchParams('a=1')],
  ['of type Money', new Money()],
  ['a Set', { toJSON: () => new Set() }],
])('names the path of what is %s', (reason, tags) => {
  const value = { result: { items: [0, 1, { tags }] } };
  expect(() => write(value)).toThrow(UnserializableValueError);
  expect(() => write(value)).toThrow(`Cannot serialize result.items[2].tags: it is ${reason}`);
});

it('refuses a cycle, but not a value that is used twice', () => {
  const shared = { at: Number.NaN };
  expect(write([shared, shared])).toBe('[{"at":NaN},{"at":NaN}]');
  const loop = { list: [] };
  loop.list.push(loop, loop);
  expect(() => write(loop)).toThrow(/list\[0\]: .* cycle/);
});

it('names a getter that throws, and keeps its error as the cause', () => {
  const cause = new Error('closed');
  const value = {
    get 'a\nb'() {
      throw cause;
    },
  };
  expect(() => write(value)).toThrow(
    expect.objectContaining({ message: 'Cannot serialize ["a\\nb"]: reading it threw an error.', cause }),
  );
});

it('honours toJSON wherever it stands', () => {
  const hidden = Object.defineProperty({}, 'toJSON', { value: () => Number.NaN });
  const map = Object.assign(new Map(), { toJSON: (key) => key });
  expect(write(hidden)).toBe('NaN');
  expect(write({ map, gone: { toJSON() {} } })).toBe('{"map":"map"}');
});

it('writes objects that are really empty', () => {
  expect(write([new (class {})(), Object.create(null)])).toBe('[{},{}]');
});
