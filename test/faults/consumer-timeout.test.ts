import { afterAll, beforeAll, expect, test } from 'vitest';
import { eventually } from '../support/eventually.js';
import { type RabbitNode, startNode } from '../support/rabbitmq/node.js';
import { callModes, range, scene } from './scene.js';

let node: RabbitNode;
beforeAll(async () => {
  node = await startNode({ config: ['consumer_timeout = 2000'] });
  await node.ctl('eval', 'application:set_env(rabbit, channel_tick_interval, 200).');
  await node.ctl('add_vhost', 'quorum', '--default-queue-type', 'quorum');
  await node.ctl('set_permissions', '-p', 'quorum', 'guest', '.*', '.*', '.*');
});
afterAll(() => node?.close());

// The broker either closes the channel or cancels the consumer, depending on its version.
test.each(callModes)("calls made %s that outlast the broker's consumer timeout run again, and end", async (_, mode) => {
  const stage = scene(`${node.uri}/quorum`, mode);
  const runner = await stage.run();
  const client = await stage.client();
  await stage.expectAnswers(client);
  const calls = client.askEach('hold', range(3));

  await eventually(() => expect(stage.runs.length).toBeGreaterThanOrEqual(6));
  expect(stage.logged(/^declaring .* again, because/)).not.toEqual([]);
  stage.release();
  expect(await Promise.all(calls)).toEqual(range(3));
  await stage.untilReady(runner);
  await stage.expectAnswers(client);
});
