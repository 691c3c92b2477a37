import { join } from 'node:path';
import { connect, event, eventHandler, rawRpc, service, start } from 'maitake';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { freshVhost, type Vhost } from '../support/broker.js';
import { runCli, startCli } from '../support/cli.js';
import { captureLogs } from '../support/logger.js';
import { runPython, startNameko } from '../support/python.js';
import { pages } from './pages.js';
import { project, save } from './project.js';

let vhost: Vhost;
beforeAll(async () => {
  vhost = await freshVhost();
});
afterAll(() => vhost?.close());

/** A project with a page's files, whose services run on the broker until they are stopped or the test ends. */
function projectOf(path) {
  const cwd = project();
  for (const block of pages.find((page) => page.path === path).blocks) save(cwd, block);
  const options = { cwd, env: { AMQP_URI: vhost.uri, PYTHONPATH: cwd } };
  const run = async (file) => {
    const running = file.endsWith('.py')
      ? await startNameko(join(cwd, file), { AMQP_URI: vhost.uri }, options)
      : startCli(['run', file], options);
    onTestFinished(async () => void (await running.stop()));
    await running.waitFor('ready');
    return running;
  };
  return { options, run };
}

test('the tests below cover each Python block of the manual', () => {
  const files = pages.flatMap(({ blocks }) => blocks.filter(({ language }) => language === 'python'));
  expect(files.map(({ file }) => file).sort()).toEqual(['billing.py', 'checkout.py', 'client.py', 'orders.py']);
});

test('the client of Getting started calls its service', async () => {
  const { options, run } = projectOf('docs/getting-started.md');
  await run('stock.ts');
  expect(await runPython(['client.py'], options)).toBe("{'sku': 'a1', 'left': 8}\n");
});

test('the services of Types across languages call one another', async () => {
  const { options, run } = projectOf('docs/types.md');
  expect(await runCli(['types', 'to-python', 'shop.ts', '-o', 'shop_types.py'], options)).toMatchObject({ code: 0 });
  for (const file of ['billing.py', 'shop.ts', 'checkout.py']) await run(file);
  expect(await runCli(['call', 'checkout', 'finish', 'Ada'], options)).toMatchObject({ code: 0, stdout: '1\n' });
});

test.each(['orders.py', 'orders.ts'])('%s, of the two side by side, does what the other does', async (file) => {
  const config = { amqpUri: vhost.uri, logger: captureLogs() };
  const placed = [];
  const stock = service('stock', {
    reserve: rawRpc({ handler: ({ kwargs }) => 10 - kwargs.count }),
    audit: eventHandler(event('orders', 'order_placed'), { handler: (payload) => placed.push(payload) }),
  });
  await using _runner = await start([stock], config);
  await using client = await connect(config);
  await projectOf('docs/migrating.md').run(file);

  expect(await client.call('orders', 'place', { args: ['a1'] })).toBe(9);
  expect(await client.call('orders', 'place', { args: ['b2'], kwargs: { count: 3 } })).toBe(7);
  await expect.poll(() => placed).toEqual([{ sku: 'a1' }, { sku: 'b2' }]);
  const queues = await vhost.ctl('list_consumers', '-p', vhost.name, 'queue_name');
  expect(queues).toContain('evt-payments-paid--orders.on_paid');
});
