import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test, vi } from 'vitest';
import { backOff } from './waiting.js';

vi.mock('node:timers/promises', () => ({ setTimeout: vi.fn(async () => {}) }));

test.each([
  [0, 100],
  [3, 800],
  [2000, 5000],
])('after %i failures, pauses are spread over the upper half of %i ms', async (failures, ceiling) => {
  vi.mocked(sleep).mockClear();
  for (let pause = 0; pause < 50; pause++) await backOff(failures, new AbortController().signal);
  const pauses = vi.mocked(sleep).mock.calls.map(([ms]) => ms);

  expect(Math.min(...pauses)).toBeGreaterThanOrEqual(ceiling / 2);
  expect(Math.max(...pauses)).toBeLessThanOrEqual(ceiling);
  expect(new Set(pauses).size).toBeGreaterThan(25);
});
