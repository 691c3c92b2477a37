import { setTimeout as sleep } from 'node:timers/promises';
import { eventHandler } from 'maitake';
import { expect, test } from 'vitest';
import { eventually } from '../support/eventually.js';
import { startNode } from '../support/rabbitmq/node.js';
import { scene } from './scene.js';

test.each([
  ['delay', { retry: { attempts: 100, delayMs: 5000, factor: 1 } }],
  ['dead', {}],
])('a broker that is killed just after it creates a %s queue loses no event', async (_, options) => {
  const node = await startNode();
  const stage = scene(node.uri);
  stage.defer(node.close);
  let mended = false;
  const handler = (payload) => (mended ? stage.runs.push(payload) : Promise.reject(new Error('not yet')));
  await stage.run([stage.probe({ handle: eventHandler(stage.event, { ...options, handler }) })]);
  await node.saveDeclarations();
  const client = await stage.client();
  await client.dispatch(stage.event, 'kept');
  await stage.untilLogged(/will be tried again|^moved/);
  // Long enough for an early acknowledgement to reach the broker's disk, which nothing signals.
  await sleep(300);

  await node.kill();
  mended = true;
  await node.start();
  await eventually(async () => {
    if (stage.runs.includes('kept')) return;
    expect(await stage.queue(`maitake.dead.${stage.handlerQueue}`)).toMatchObject({ messageCount: 1 });
  });
});
