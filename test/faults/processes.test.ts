import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { brokerUri, freshVhost, type Vhost } from '../support/broker.js';
import { eventually } from '../support/eventually.js';
import { uniqueName } from '../support/names.js';
import { startProcess } from '../support/process.js';
import { callModes, range, scene } from './scene.js';

const startFixture = (file, name, config) =>
  startProcess(process.execPath, [join(import.meta.dirname, 'fixtures', file), name, JSON.stringify(config)]);

let vhost: Vhost;
beforeAll(async () => {
  vhost = await freshVhost();
});
afterAll(() => vhost?.close());

describe.each(callModes)('calls made %s', (_, mode) => {
  test('a service process that is killed under load loses no event and no call', async () => {
    const stage = scene(brokerUri(), mode);
    const startWorker = async () => {
      const worker = startFixture('worker-service.mjs', stage.name, { amqpUri: brokerUri(), maxWorkers: 5, ...mode });
      stage.defer(() => worker.kill());
      await worker.waitFor('ready');
      return worker;
    };
    const handledBy = (...workers) => new Set(workers.flatMap((worker) => worker.stdout.match(/handled \d+/g) ?? []));
    const victim = await startWorker();
    const client = await stage.client();
    const calls = client.askEach('echo', range(300));
    const dispatches = range(300).map((n) => client.dispatch(stage.event, n));

    await victim.waitFor('handled');
    await victim.kill();
    expect(handledBy(victim).size).toBeLessThan(300);
    const heir = await startWorker();
    await Promise.all(dispatches);
    expect(await Promise.all(calls)).toEqual(range(300));
    await eventually(() => expect(handledBy(victim, heir).size).toBe(300));
  });

  test('bursts of 10,000 use few connections and channels, leave no objects behind, and let the process end', async ({
    onTestFinished,
  }) => {
    const child = startFixture('burst.mjs', uniqueName('burst'), { amqpUri: vhost.uri, timeoutMs: 200_000, ...mode });
    onTestFinished(async () => void (await child.kill()));
    await child.waitFor(/^done$/m, { timeoutMs: 200_000 });

    const connections = JSON.parse(await vhost.ctl('list_connections', 'vhost', 'channels', '--formatter', 'json'));
    const channels = connections.filter((one) => one.vhost === vhost.name).map((one) => one.channels);
    expect(channels).toHaveLength(4);
    expect(Math.max(...channels)).toBeLessThanOrEqual(5);
    // The last calls stay reachable for a moment after they end. One object kept for each call of any burst is 5,000.
    let asked = 0;
    await eventually(async () => {
      child.stdin.write(`${++asked}\n`);
      const [, left] = await child.waitFor(new RegExp(`^count ${asked}: (-?\\d+)\\.$`, 'm'));
      expect(Number(left)).toBeLessThan(1000);
    });
    child.stdin.end();
    expect(await child.exited).toMatchObject({ code: 0 });
  }, 240_000);
});
