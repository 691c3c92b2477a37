import { once } from 'node:events';
import { createServer } from 'node:net';
import { availableParallelism } from 'node:os';
import { expect, onTestFinished, test } from 'vitest';
import { runCli } from '../support/cli.js';
import { hold, isRunning, launch, launchReady } from './group.js';

test('serves one port from every process, and is ready once, after them all', async () => {
  const { logs, whoLogged, fetchText, inProcess, cli } = await launchReady({ processes: '3' });
  expect(logs(/^(started|ready)$/).map(({ msg }) => msg)).toEqual(['started', 'started', 'started', 'ready']);
  expect(whoLogged('started')).toEqual([0, 1, 2]);
  const answered = new Set();
  await expect.poll(async () => [...answered.add(await fetchText('/'))].sort()).toEqual(['0', '1', '2']);
  expect(await inProcess(2, 'who')).toEqual([2, 3]);
  expect(await inProcess(1, 'environment')).not.toContain('MAITAKE_PROCESS');
  expect(await cli.stop()).toMatchObject({ code: 0 });
  expect(whoLogged('stopped')).toEqual([0, 1, 2]);
});

test('takes auto for one process a core', async () => {
  const { whoLogged } = await launchReady({ processes: 'auto' });
  expect(whoLogged('started')).toHaveLength(availableParallelism());
});

test('restarts a crashed process under its index, ever more slowly while it cannot start', async () => {
  const { logs, whoLogged, pidOf, write, remove, inProcess, cli } = await launchReady();
  write('broken-1');
  process.kill(pidOf(1), 'SIGKILL');
  await cli.waitFor('restarting it in 500 ms');
  expect(await inProcess(0, 'who')).toEqual([0, 2]);
  remove('broken-1');
  await expect.poll(() => whoLogged('started')).toEqual([0, 1, 1]);
  expect(logs(/restarting/).slice(0, 2)).toMatchObject([
    { msg: 'process 1 was ended by SIGKILL; restarting it in 250 ms' },
    { msg: 'process 1 exited with code 1; restarting it in 500 ms' },
  ]);
  expect(await inProcess(1, 'who')).toEqual([1, 2]);
  expect(await cli.stop()).toMatchObject({ code: 0 });
});

test.each([
  ['a bad config', { args: ['-d', 'max_workers=ten'] }, 'max_workers must be', 1],
  ['a syntax error', { target: 'bad.ts', files: { 'bad.ts': 'export const = 1;' } }, 'error: ', 1],
  ['memory://', { args: ['--broker', 'memory://'] }, 'so 3 processes cannot share it', 1],
  ['a later process that fails', { files: { 'broken-2': '' } }, 'error: the database is away', 1],
  ['a module that exits', { target: 'x.mjs', files: { 'x.mjs': 'process.exit(0);' } }, 'code 0 while starting', 1],
  ['an empty broker', { args: ['--broker', ''] }, '--broker needs a URI', 2],
])('reports %s once, and exits', async (_name, options, message, expected) => {
  const { cli, logs } = await launch({ processes: '3', ...options });
  const { code, stderr } = await cli.exited;
  expect(stderr.split(message), stderr).toHaveLength(2);
  expect(logs(/^ready|restarting/)).toEqual([]);
  expect(code).toBe(expected);
});

test('reports a taken port once, and exits', async () => {
  const taken = createServer().listen(0, '127.0.0.1');
  onTestFinished(() => void taken.close());
  await once(taken, 'listening');
  const { code, stderr } = await (await launch({ port: taken.address().port })).cli.exited;
  expect(stderr.split('the port is taken'), stderr).toHaveLength(2);
  expect(code).toBe(1);
});

test.each([
  [['0'], 'from 1 to 256'],
  [['1.5'], 'from 1 to 256'],
  [['257'], 'from 1 to 256'],
  [['2', '--watch'], "cannot be used with option '--watch'"],
])('refuses --processes %j', async (args, message) => {
  const exit = await runCli(['run', 'shop.ts', '--processes', ...args]);
  expect(exit).toMatchObject({ code: 2, stderr: expect.stringContaining(message) });
});

test.each([
  ['SIGTERM to the supervisor', (pid) => process.kill(pid, 'SIGTERM')],
  ['Ctrl+C, which reaches every process', (pid) => process.kill(-pid, 'SIGINT')],
])('drains each process at %s', async (_name, signal) => {
  const group = await launchReady();
  const calls = [await hold(group, 0), await hold(group, 1)];
  signal(group.cli.pid);
  await expect.poll(() => group.whoLogged('stopping')).toEqual([0, 1]);
  expect(JSON.parse(await group.fetchText('/readyz'))).toMatchObject({ ready: false, state: 'stopping' });
  calls[0].release();
  expect(await Promise.all(calls.map(({ answer }) => answer))).toEqual(['released', 'released']);
  expect(await group.cli.exited).toMatchObject({ code: 0 });
});

test('stops cleanly while its processes are still starting', async () => {
  const { cli, logs } = await launch({ processes: '3' });
  await cli.waitFor('"msg":"started"');
  expect(await cli.stop()).toMatchObject({ code: 0 });
  expect(logs(/restarting/)).toEqual([]);
});

test('exits with 1 when a process gives up on a worker', async () => {
  const group = await launchReady({ args: ['-d', 'STOP_TIMEOUT=0.2'] });
  await hold(group, 1);
  expect(await group.cli.stop()).toMatchObject({ code: 1 });
});

test('exits at once at a second signal', async () => {
  const group = await launchReady();
  await hold(group, 1);
  group.cli.signal('SIGTERM');
  await expect.poll(() => group.whoLogged('stopping')).toEqual([0, 1]);
  expect(await group.cli.stop('SIGINT')).toMatchObject({ code: 130 });
  expect(group.whoLogged('stopped')).not.toContain(1);
});

test('its processes drain and end when the supervisor is killed', async () => {
  const group = await launchReady({ underShell: true });
  const call = await hold(group, 1);
  process.kill(group.logs('ready')[0].pid, 'SIGKILL');
  await expect.poll(() => group.whoLogged('stopping')).toEqual([0, 1]);
  call.release();
  expect(await call.answer).toBe('released');
  await expect.poll(() => [0, 1].map(group.pidOf).filter(isRunning)).toEqual([]);
  await expect.poll(() => group.whoLogged('stopped')).toEqual([0, 1]);
});

test('its processes end with a supervisor that exits at a second signal', async () => {
  const group = await launchReady({ underShell: true, args: ['-d', 'STOP_TIMEOUT=600'] });
  await hold(group, 1);
  const [{ pid }] = group.logs('ready');
  process.kill(pid, 'SIGTERM');
  await expect.poll(() => group.whoLogged('stopping')).toEqual([0, 1]);
  process.kill(pid, 'SIGTERM');
  await group.cli.waitFor('exit code 143');
  await expect.poll(() => isRunning(group.pidOf(1))).toBe(false);
});
