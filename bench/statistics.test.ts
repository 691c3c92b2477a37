import fc from 'fast-check';
import { expect, test } from 'vitest';
import { median, quantile, rotated } from './statistics.js';

test('the median is the middle value, or halfway between the two', () => {
  expect(median([100, 9, 20])).toBe(20);
  expect(median([100, 9, 20, 10])).toBe(15);
  expect(median([7])).toBe(7);
});

test('a quantile is interpolated', () => {
  const values = Array.from({ length: 101 }, (_, index) => 100 - index);
  expect(quantile(values, 0.99)).toBeCloseTo(99);
  expect(quantile([0, 10], 0.99)).toBeCloseTo(9.9);
  expect([quantile(values, 0), quantile(values, 1)]).toEqual([0, 100]);
});

test('no values have no median', () => {
  expect(() => median([])).toThrow(RangeError);
});

test('at least half the values lie on each side of the median', () => {
  fc.assert(
    fc.property(fc.array(fc.integer(), { minLength: 1 }), (values) => {
      const middle = median(Object.freeze(values));
      expect(values.filter((value) => value <= middle).length * 2).toBeGreaterThanOrEqual(values.length);
      expect(values.filter((value) => value >= middle).length * 2).toBeGreaterThanOrEqual(values.length);
    }),
  );
});

test('each round runs everyone, from a different start', () => {
  expect([0, 1, 2].map((round) => rotated([...'abcdef'], round, 3).join(''))).toEqual(['abcdef', 'cdefab', 'efabcd']);
});
