import { expect, test } from 'vitest';
import { Retries } from './retry.js';

function source(...answers: [number, string?][]) {
  const waits: number[] = [];
  const retries = new Retries(async (ms) => waits.push(ms));
  let attempts = 0;
  const attempt = async () => {
    const [status, after] = answers[Math.min(attempts++, answers.length - 1)];
    return { status, text: '', headers: after ? { 'retry-after': after } : {} };
  };
  return { waits, attempts: () => attempts, send: () => retries.send('host', attempt) };
}

test('waits as long as Retry-After says', async () => {
  const { send, waits } = source([429, '3'], [503, 'Wed, 01 Jan 2020 00:00:00 GMT'], [200]);
  expect((await send()).status).toBe(200);
  expect(waits).toEqual([3000, 0]);
});

test.each([
  [500, 'host has a server error (HTTP 500). Try again later.', [500, 1000]],
  [429, 'host has had too many requests (HTTP 429). Try again later.', [5000]],
  [403, 'host refused the request (HTTP 403).', []],
])('gives up on %d', async (status, message, expected) => {
  const { send, waits } = source([status]);
  await expect(send()).rejects.toThrow(message);
  expect(waits).toEqual(expected);
});

test('neither waits out a long pause nor asks again during it', async () => {
  const { send, attempts, waits } = source([429, '600']);
  await expect(send()).rejects.toThrow('Try again in 600 s.');
  await expect(send()).rejects.toThrow('HTTP 429');
  expect([attempts(), waits]).toEqual([1, []]);
});
