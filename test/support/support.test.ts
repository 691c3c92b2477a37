import { existsSync } from 'node:fs';
import { connect } from 'amqplib';
import { expect, onTestFinished, test } from 'vitest';
import { brokerUri, freshVhost } from './broker.js';
import { eventually } from './eventually.js';
import { uniqueName } from './names.js';
import { startProcess } from './process.js';
import { startProxy } from './proxy.js';
import { startNode } from './rabbitmq/node.js';

test('a node keeps its port and its confirmed messages through kill -9', async () => {
  const node = await startNode({ config: ['max_message_size = 4096'] });
  onTestFinished(node.close);
  const before = await (await connect(node.uri)).on('error', () => {}).createConfirmChannel();
  await before.assertQueue('kept', { durable: true });
  before.sendToQueue('kept', Buffer.from('hello'), { persistent: true });
  await before.waitForConfirms();

  await node.saveDeclarations();
  await node.kill();
  await expect(connect(node.uri)).rejects.toThrow('ECONNREFUSED');
  await node.start();

  expect(await node.ctl('list_queues', '--silent')).toMatch(/kept\s+1/);
  expect(await node.ctl('eval', 'application:get_env(rabbit, max_message_size).')).toContain('4096');
});

test('a process and a scratch folder go when their owner is killed', async () => {
  const script = `
    const jiti = require('jiti').createJiti(process.cwd() + '/');
    const { path } = jiti('./test/support/scratch.ts').scratchFolder();
    const server = "require('net').createServer().listen(0, '127.0.0.1', function () { console.log('port ' + this.address().port) })";
    jiti('./test/support/process.ts').startProcess(process.execPath, ['-e', server], { echo: true });
    console.log('folder', path);`;
  const owner = startProcess(process.execPath, ['-e', script]);
  const [, folder, port] = await owner.waitFor(/folder (.+)\nport (\d+)/);
  expect(existsSync(folder)).toBe(true);

  await owner.kill();

  await eventually(() => expect(existsSync(folder)).toBe(false));
  await expect(connect(`amqp://127.0.0.1:${port}`, { timeout: 5000 })).rejects.toThrow('ECONNREFUSED');
});

test('a fresh vhost is empty and usable', async () => {
  const vhost = await freshVhost();
  onTestFinished(vhost.close);
  const connection = await connect(vhost.uri);
  await (await connection.createChannel()).assertQueue('fixed');
  await connection.close();
  expect((await vhost.ctl('list_queues', '-p', vhost.name, '--silent', 'name')).trim()).toBe('fixed');
});

test('the proxy cuts a client while the broker holds its connection, refuses, and recovers', async () => {
  const proxy = await startProxy(brokerUri());
  onTestFinished(proxy.close);
  const queue = uniqueName();
  const claimQueue = async () => {
    const connection = (await connect(proxy.uri)).on('error', () => {});
    await (await connection.createChannel()).on('error', () => {}).assertQueue(queue, { exclusive: true });
  };
  await claimQueue();

  proxy.cutClients();
  expect(proxy.open).toBe(0);
  await expect(claimQueue()).rejects.toThrow('RESOURCE_LOCKED');

  proxy.refuse();
  await expect(claimQueue()).rejects.toThrow('ECONNREFUSED');

  await proxy.restore();
  await eventually(claimQueue);
});
