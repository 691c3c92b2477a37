import fc from 'fast-check';
import { expect, test } from 'vitest';
import { headerKeys, headerValues } from '../../test/support/header-values.js';
import { extendCallIdStack, toContextData, toHeaders } from './context-data.js';
import { MessageTooLarge, UnserializableValueError } from './errors.js';
import { toHeaderValue } from './header-values.js';

test('context data crosses a hop unchanged', () => {
  const entry = fc.tuple(
    headerKeys.filter((key) => !key.startsWith('x-')),
    headerValues.filter((value) => value !== null).map((value) => toHeaderValue(value, 'value')),
  );
  fc.assert(
    fc.property(fc.array(entry, { maxLength: 4 }).map(Object.fromEntries), (data) => {
      expect(Object.entries(toContextData(toHeaders(data)))).toEqual(Object.entries(data));
    }),
  );
});

test('any value becomes a header or a named error', () => {
  const anything = fc.anything({
    withBigInt: true,
    withDate: true,
    withMap: true,
    withSet: true,
    withTypedArray: true,
    withBoxedValues: true,
  });
  fc.assert(
    fc.property(anything, (value) => {
      try {
        expect(toHeaders({ value, other: 1 })).toHaveProperty(['nameko.other'], 1);
      } catch (error) {
        expect([UnserializableValueError, MessageTooLarge]).toContain(error.constructor);
      }
    }),
  );
});

const cycle = { inner: {} };
cycle.inner = cycle;

test.each([
  [Number.NaN, '"a" is not a finite number'],
  [[1, -(2n ** 60n)], '"a[1]" is an integer outside'],
  [{ f() {} }, '"a.f" is a Function'],
  [new Date(-1), 'from 1970 to 9999'],
  [cycle, 'is a cycle'],
  [{ ['k'.repeat(256)]: 1 }, 'more than 255 bytes'],
])('refuses %o', (a, message) => {
  expect(() => toHeaders({ a })).toThrow(message);
});

test('takes headers without the prefix too, and prefers one with it', () => {
  const headers = {
    'nameko.a': 1,
    a: 2,
    b: 3,
    'x-death': [],
    'nameko.x-maitake-attempt': 1,
    compression: 'z',
    'nameko.AMQP_URI': 's',
  };
  expect(toContextData(headers)).toEqual({ a: 1, b: 3 });
});

test('keeps the nearest ancestors, and ignores a stack that is no list of ids', () => {
  expect(extendCallIdStack(['a', 'b', 7, 'c'], 'me', 2)).toEqual(['b', 'c', 'me']);
  expect(extendCallIdStack(['a'], 'me', 0)).toEqual(['me']);
  expect(extendCallIdStack('a', 'me', 2)).toEqual(['me']);
});
