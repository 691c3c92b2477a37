import { event, eventHandler, rpc, service } from 'maitake';
import { expect, test } from 'vitest';

const ping = rpc({ handler() {} });
const tick = event('clock', 'tick');

test('is frozen, and keeps nothing of what it was made from', () => {
  const entrypoints = { ping };
  const made = service('a.b', entrypoints);
  entrypoints.later = ping;
  expect(Object.keys(made.entrypoints)).toEqual(['ping']);
  expect([made, made.entrypoints, made.dependencies, made.middleware, ping].every(Object.isFrozen)).toBe(true);
});

test.each([
  [() => service('', {}), 'not empty'],
  [() => service('a.*', {}), 'may not hold "*"'],
  [() => service('ナ'.repeat(67), {}), 'at most 200 bytes'],
  [() => service('a', { 'b.c': ping }), 'A method name may not hold "."'],
  [() => service('a', { b: () => 1 }), 'a.b is not an entrypoint'],
  [() => service({ name: 'a', dependencies: { db: {} } }, {}), 'db of the service a is not a dependency'],
  [() => service({ name: 'a', maxWorkers: 0 }, {}), 'above 0'],
  [() => rpc({}), 'needs a `handler`'],
  [() => eventHandler(tick, {}), 'needs a `handler`'],
  [() => eventHandler('clock', { handler() {} }), 'takes an event first'],
  [() => eventHandler(tick, { type: 'broadcast', reliable: true, handler() {} }), 'needs a `broadcastId`'],
  [() => eventHandler(tick, { retry: { attempts: 0, delayMs: 1 }, handler() {} }), 'retry.attempts'],
])('refuses %s', (declare, message) => {
  expect(declare).toThrow(expect.objectContaining({ code: 'CONFIG_ERROR', message: expect.stringContaining(message) }));
});
