import { join } from 'node:path';
import { connect, start } from 'maitake';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { freshVhost } from '../support/broker.js';
import { runCli } from '../support/cli.js';
import { runPython, startNameko } from '../support/python.js';
import { rightCalls } from './billing-calls.js';
import { here, mypy, tsc } from './checkers.js';
import { shop } from './shop.js';

const environment = 'nameko2-kombu5.7';
let vhost: Awaited<ReturnType<typeof freshVhost>>;
beforeAll(async () => {
  vhost = await freshVhost();
});
afterAll(() => vhost?.close());

async function startBilling(options) {
  const services = ['BillingService'];
  const env = { PYTHONPATH: join(here, 'billing') };
  const nameko = await startNameko(
    join(here, 'billing', 'service.py'),
    { AMQP_URI: vhost.uri },
    { ...options, env, services },
  );
  const client = await connect({ amqpUri: vhost.uri, logLevel: 'silent' });
  onTestFinished(() => Promise.all([client.close(), nameko.stop()]));
  return client;
}

describe('TypeScript calls Python', () => {
  test('generated/billing.ts is what from-python writes', async () => {
    const run = await runCli(['types', 'from-python', 'billing', '-o', 'generated/billing.ts', '--check'], {
      cwd: here,
    });
    expect(run.stderr.trimEnd().split('\n')).toEqual([
      'warning: billing/service.py:49: typed calls of total cannot pass *counts. client.call can.',
      'warning: billing/service.py:53: new has no type hint for untyped, the result, so the type is unknown.',
      'warning: billing/service.py:57: negate is left out, as it needs positional arguments. Use client.call for it.',
    ]);
    expect(run.code).toBe(0);
  });

  test('tsc accepts the right calls and rejects the wrong ones', async () => {
    expect(await tsc(here, '-p', '.')).toMatchObject({ code: 0, stdout: '' });
  });

  test('Nameko answers the right calls with values of the promised types', async () => {
    expect(await rightCalls(await startBilling({ environment }))).toEqual({
      status: 'open',
      version: 2,
      echoed: { a: [1, null] },
      later: [new Date(86_400_000), Uint8Array.of(65, 255)],
      receipt: [new Date('2026-01-02Z'), '2026-01-02', '1.50', '00000000-0000-0000-0000-000000000001', [1, 'a', null]],
      total: 3,
      ping: 'pong',
      same: 7,
    });
  });

  test('--json-types plain tells what an old kombu sends', async () => {
    const { stdout } = await runCli(['types', 'from-python', 'billing', '--json-types', 'plain'], { cwd: here });
    expect(stdout).toContain('receipt(): [string, string, string, string, Point];');
    const client = await startBilling({ environment: 'nameko2-kombu5.2' });
    const receipt = await client.call('typed_billing', 'receipt');
    expect(receipt.map((value) => typeof value)).toEqual(['string', 'string', 'string', 'string', 'object']);
  });
});

describe('Python calls TypeScript', () => {
  test('generated/shop_types.py is what to-python writes', async () => {
    const run = await runCli(['types', 'to-python', 'shop.ts', '-o', 'generated/shop_types.py', '--check'], {
      cwd: here,
    });
    expect(run.stderr).toContain('warning: typed_shop.loose.value is Any');
    expect(run.stderr).toContain('cast(TypedShopGetTotalMethod, getattr(proxy, "get-total"))');
    expect(run.code, run.stderr).toBe(0);
  });

  test('mypy accepts the right calls and rejects the wrong ones', async () => {
    expect(await mypy(here, 'shop_calls.py')).toMatchObject({ code: 0, stdout: expect.stringContaining('Success') });
  });

  test('Maitake answers the right calls with values of the promised types', async () => {
    const runner = await start([shop], { amqpUri: vhost.uri, logLevel: 'silent' });
    onTestFinished(() => runner.stop());
    expect(await runPython(['shop_calls.py', vhost.uri], { cwd: here, environment })).toBe('all answered\n');
  });
});
