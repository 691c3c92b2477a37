import { once } from 'node:events';
import { Agent } from 'node:http';
import { dependency, rpc, service, start } from 'maitake';
import { expect, onTestFinished, test } from 'vitest';
import { WebSocket } from 'ws';
import { uniqueName } from '../support/names.js';
import { launchReady } from './group.js';

/** A socket in each of two processes, by index, with the events that it has had since it connected. */
async function socketsOf({ address, inProcess }) {
  const sockets = [];
  for (let tries = 0; tries < 20 && !(sockets[0] && sockets[1]); tries++) {
    const socket = new WebSocket(`ws://${address}/ws`);
    onTestFinished(() => socket.terminate());
    const id = JSON.parse((await once(socket, 'message'))[0]).data.socket_id;
    const events = [];
    socket.on('message', (frame) => events.push(JSON.parse(frame).event));
    await inProcess(0, 'hub', 'subscribe', id, 'where');
    const isInFirst = (await inProcess(0, 'hub', 'subscriptions', id)).length > 0;
    sockets[isInFirst ? 0 : 1] = { id, events };
  }
  return sockets;
}

test('runs timers in the first process alone, also after its restart', async () => {
  const { whoLogged, pidOf, logs } = await launchReady();
  const first = pidOf(0);
  process.kill(first, 'SIGKILL');
  await expect.poll(() => logs('tick').filter(({ pid }) => pid !== first).length).toBeGreaterThan(1);
  expect(new Set(whoLogged('tick'))).toEqual(new Set([0]));
});

test('gives each process every broadcast, and keeps a reliable one for a process that is down', async () => {
  const { client, name, whoLogged, pidOf, write, remove, cli } = await launchReady();
  await client.dispatch(name, 'news', 'first');
  await expect.poll(() => whoLogged('heard first')).toEqual([0, 1]);
  write('broken-1');
  process.kill(pidOf(1), 'SIGKILL');
  await cli.waitFor('restarting');
  await client.dispatch(name, 'news', 'second');
  await expect.poll(() => whoLogged('heard second')).toEqual([0]);
  remove('broken-1');
  await expect.poll(() => whoLogged('heard second')).toEqual([0, 1]);
});

test('reaches the sockets of every process, each once and in order', async () => {
  const group = await launchReady();
  const [near, far] = await socketsOf(group);
  const hub = (...command) => group.inProcess(0, 'hub', ...command);
  await hub('subscribe', near.id, 'news');
  await hub('subscribe', far.id, 'news');
  await hub('broadcast', 'news', 'both');
  await hub('unicast', far.id, 'far');
  await hub('unicast', near.id, 'near');
  await expect.poll(() => far.events).toEqual(['both', 'far']);
  await group.client.dispatch(group.name, 'news', 'from a broadcast handler');
  await expect.poll(() => [near.events.length, far.events.length]).toEqual([3, 3]);
  await hub('unsubscribe', far.id, 'news');
  await hub('broadcast', 'news', 'left');
  await hub('unicast', far.id, 'end');
  await expect.poll(() => far.events).toEqual(['both', 'far', 'from a broadcast handler', 'end']);
  await group.inProcess(1, 'hub', 'unicast', near.id, 'end');
  await expect.poll(() => near.events).toEqual(['both', 'near', 'from a broadcast handler', 'left', 'end']);
});

test.each([
  ['Prometheus', {}],
  ['OpenMetrics', { OPENMETRICS: '1' }],
])('merges gauges and keeps counters apart, so that a restart resets only its own, for %s', async (_format, env) => {
  const { name, fetchText, inProcess, pidOf, whoLogged } = await launchReady({ env });
  const calls = (text, index) =>
    new RegExp(`^maitake_calls_total{.*entrypoint="act".*process_index="${index}"} (\\d+)`, 'm').exec(text)?.[1];
  await inProcess(0, 'who');
  await inProcess(1, 'who');
  const before = await fetchText('/metrics');
  expect(before).toContain(`maitake_workers_max{service="${name}"} 200`);
  expect(before).toMatch(/^maitake_call_duration_seconds_bucket{.*process_index="1"/m);
  expect(Math.min(calls(before, 0), calls(before, 1))).toBeGreaterThan(0);
  process.kill(pidOf(1), 'SIGKILL');
  await expect.poll(() => whoLogged('started')).toEqual([0, 1, 1]);
  const after = await fetchText('/metrics');
  expect([calls(after, 0), calls(after, 1)]).toEqual([calls(before, 0), undefined]);
  expect(after).toContain(`maitake_workers_max{service="${name}"} 200`);
});

test('scrapes without a process that is frozen, and holds only so much for it', async () => {
  const group = await launchReady();
  // A new connection might go to the frozen process, so this keeps one to the other.
  const agent = new Agent({ keepAlive: true, maxSockets: 1 });
  onTestFinished(() => agent.destroy());
  const awake = Number(await group.fetchText('/', agent));
  const frozen = group.pidOf(1 - awake);
  process.kill(frozen, 'SIGSTOP');
  expect(await group.fetchText('/metrics', agent)).toContain(`maitake_workers_max{service="${group.name}"} 100`);
  await group.fetchText('/flood', agent);
  await group.cli.waitFor(`process ${1 - awake} is 64 MiB behind`);
  process.kill(frozen, 'SIGCONT');
  await expect.poll(() => group.fetchText('/metrics')).toContain(`maitake_workers_max{service="${group.name}"} 200`);
  expect(group.logs(/MiB behind/)).toHaveLength(1);
});

test('gives the answers of siblings, without those that throw, are late or die', async () => {
  const { inProcess, whoLogged } = await launchReady({ processes: '3' });
  const hour = 3_600_000;
  expect((await inProcess(1, 'ask', 'index', hour)).sort()).toEqual([0, 2]);
  expect(await inProcess(1, 'copies')).toEqual(['2', '2']);
  expect(await inProcess(1, 'ask', 'silence', 50)).toEqual([]);
  expect(await inProcess(1, 'ask', 'failure', hour)).toEqual([]);
  await expect.poll(() => whoLogged(/self failed on a message from another process/)).toEqual([0, 2]);
  expect(await inProcess(1, 'ask', 'exit', hour)).toEqual([]);
});

test('has no siblings in a lone process', async () => {
  const heard = [];
  const link = dependency({
    start: (host) => ({ host, siblings: host.siblings((message) => heard.push(message)) }),
    inject: (_worker, state) => state,
  });
  const handler = async (_params, { deps: { link } }) => {
    link.siblings.tell('told');
    return [link.host.processIndex, link.host.processCount, await link.siblings.ask('asked')];
  };
  const lone = service({ name: 'lone', dependencies: { link } }, { look: rpc({ handler }) });
  const runner = await start([lone], { amqpUri: `memory://${uniqueName('lone')}` });
  onTestFinished(() => runner.stop());
  expect(await runner.spawn(lone, 'look', {})).toEqual({ ok: true, result: [0, 1, []] });
  expect(heard).toEqual([]);
});

test('writes whole lines to a trace file that the processes share', async () => {
  const { client, name, cli, read } = await launchReady();
  const calls = Array.from({ length: 200 }, (_, n) => client.call(name, 'act', { args: [-1, `${n}`.repeat(3000)] }));
  await Promise.all(calls);
  await cli.stop();
  const records = read('traces.jsonl')
    .trimEnd()
    .split('\n')
    .map((line) => JSON.parse(line));
  expect(records.filter((record) => record.entrypoint_name === 'act')).toHaveLength(400);
});
