import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { freshVhost } from '../support/broker.js';
import { outputOf } from '../support/process.js';
import { scratchFolder } from '../support/scratch.js';
import { freshClone, freshEnv } from './fresh-clone.js';

const CHAIN = /caller\.welcome .*\n +├─ emitter\.sign_up .*\n +│ {2}└─ observer\.on_signed_up .*\n +└─ simple\.hello /;

const clone = scratchFolder();
beforeAll(() => freshClone(clone.path));
afterAll(() => clone.remove());

const start = (env = {}) => outputOf('npm', ['start'], { cwd: clone.path, env: { ...freshEnv, ...env } });

test('npm start is enough in a fresh clone, and leaves the CLI ready', { timeout: 600_000 }, async () => {
  const printed = await start();
  expect(printed).toContain('on memory://');
  expect(printed).toContain('simple.fibonacci(90) → 2880067194370816120');
  expect(printed).toContain('observer.on_signed_up got the event signed_up: {"name":"Ada"}');
  expect(printed).toMatch(CHAIN);
  const call = ['--no', '--', 'maitake', 'call', 'simple', 'sub', '5', '3', '--with', 'examples/simple.ts'];
  expect(await outputOf('npx', call, { cwd: clone.path, env: freshEnv })).toBe('2\n');
});

test('npm start uses the broker that AMQP_URI names', { timeout: 600_000 }, async () => {
  const vhost = await freshVhost();
  onTestFinished(() => vhost.close());
  const printed = await start({ AMQP_URI: vhost.uri });
  expect(printed).toMatch(CHAIN);
  expect(printed).not.toContain(vhost.uri);
  expect(await vhost.ctl('list_queues', '-p', vhost.name, 'name')).toContain('rpc-simple');
});
