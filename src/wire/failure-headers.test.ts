import fc from 'fast-check';
import { expect, test } from 'vitest';
import { readFailure, withFailure } from './failure-headers.js';

const failure = {
  attempts: 2,
  routingKey: 'paid',
  errorType: 'Error',
  error: 'no ink',
  failedAt: '2026-01-02T03:04:05.000Z',
};

test('reads the failure that it wrote', () => {
  const text = fc.string({ unit: 'grapheme', maxLength: 20 });
  const failures = fc.record({ attempts: fc.nat(), routingKey: text, errorType: text, error: text, failedAt: text });
  fc.assert(
    fc.property(failures, (given) => void expect(readFailure(withFailure({ a: 1 }, given).headers)).toEqual(given)),
  );
});

test('ignores a history that Python has handed on', () => {
  const handedOn = Object.entries(withFailure({}, failure).headers).map(([key, value]) => [`nameko.${key}`, value]);
  expect(readFailure(Object.fromEntries(handedOn))).toBeUndefined();
});

test('keeps context data and compression, and nothing that the broker acts on', () => {
  const { headers } = withFailure({ 'nameko.a': 1, compression: 'z', CC: ['q'], 'x-death': [] }, failure);
  expect(
    Object.keys(headers)
      .filter((key) => !key.startsWith('x-maitake-'))
      .sort(),
  ).toEqual(['compression', 'nameko.a']);
});

test('gives up the largest header rather than the event', () => {
  const { headers, dropped } = withFailure({ huge: 'x'.repeat(100_000), small: 1 }, failure);
  expect([headers.small, headers.huge, dropped]).toEqual([1, undefined, ['huge']]);
});
