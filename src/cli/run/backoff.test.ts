import { expect, test } from 'vitest';
import { backoffMs } from './backoff.js';

test('doubles from a quarter of a second, and stays at thirty however often a process fails', () => {
  expect([1, 2, 3, 7, 8, 5000].map(backoffMs)).toEqual([250, 500, 1000, 16_000, 30_000, 30_000]);
});
