import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { freshVhost } from '../support/broker.js';
import { freePort } from '../support/ports.js';
import { logged, project, serviceFile } from './project.js';

const MEMORY = ['--broker', 'memory://'];

/** A service whose one worker begins at once, and ends as `rest` says. */
function working(rest: string): Record<string, string> {
  const handler = `async handler(ctx) { ctx.log.info('working'); ${rest} }`;
  return { 'lab.ts': serviceFile('lab', `work: timer({ intervalMs: 1e6, eager: true, ${handler} })`) };
}

const UNTIL_INPUT = "await new Promise((resolve) => process.stdin.once('data', resolve)); ctx.log.info('done');";
const FOREVER = 'await new Promise(() => setInterval(() => {}, 1000));';

function withDependency(start: string): Record<string, string> {
  return {
    'lab.ts': `import { dependency, rpc, service } from 'maitake';
      const first = dependency({ inject() {}, stop: () => console.log('first stopped') });
      const second = dependency({ inject() {}, async start() { console.log('second starting'); ${start} } });
      export const lab = service({ name: 'lab', dependencies: { first, second } }, { ping: rpc({ handler() {} }) });`,
  };
}

test.each(['SIGINT', 'SIGTERM'] as const)('lets a worker finish after %s', async (signal) => {
  const cli = project({ ...working(UNTIL_INPUT), 'b.ts': serviceFile('b', '') }).start([
    'run',
    'lab.ts',
    'b.ts',
    ...MEMORY,
  ]);
  await cli.waitFor('working');
  cli.signal(signal);
  await cli.waitFor('stopping');
  cli.stdin.write('\n');
  const { code, stdout, stderr } = await cli.exited;
  expect({ code, stdout }).toEqual({ code: 0, stdout: '' });
  expect(logged(stderr).filter((message) => message !== 'working')).toEqual([
    'starting services: lab, b',
    'ready',
    'stopping',
    'done',
    'stopped',
  ]);
});

test.each([
  ['ignores its signal', FOREVER],
  ['heeds its signal', "await new Promise((resolve) => ctx.signal.addEventListener('abort', resolve));"],
])('exits 1 after abandoning a worker that %s', async (_, rest) => {
  const cli = project(working(rest)).start(['run', 'lab.ts', ...MEMORY, '-d', 'STOP_TIMEOUT=0.1']);
  await cli.waitFor('working');
  const { code, stderr } = await cli.stop();
  expect(code).toBe(1);
  expect(stderr).toContain('gave up after 100 ms on lab.work.');
});

test('a second signal exits at once', async () => {
  const cli = project(working(FOREVER)).start(['run', 'lab.ts', ...MEMORY, '-d', 'STOP_TIMEOUT=600']);
  await cli.waitFor('working');
  cli.signal('SIGINT');
  await cli.waitFor('stopping');
  expect((await cli.stop('SIGINT')).code).toBe(130);
});

test('a signal ends the wait for the broker, and stops the dependencies', async () => {
  const broker = `amqp://127.0.0.1:${await freePort()}`;
  const cli = project(withDependency('')).start(['run', 'lab.ts', '--broker', broker, '-d', 'CONNECT_TIMEOUT=600']);
  await cli.waitFor('cannot reach the broker');
  const { code, stdout, stderr } = await cli.stop();
  expect(code).toBe(0);
  expect(stdout).toContain('first stopped');
  expect(logged(stderr)).not.toContain('ready');
});

test('a signal ends a start that hangs in a dependency', async () => {
  const cli = project(withDependency(FOREVER)).start(['run', 'lab.ts', ...MEMORY, '-d', 'STOP_TIMEOUT=0.1']);
  await cli.waitFor('second starting');
  const { code, stdout, stderr } = await cli.stop();
  expect(code).toBe(1);
  expect(stdout).toContain('first stopped');
  expect(stderr).toContain('still starting');
});

test('a signal ends a module that never finishes loading', async () => {
  const cli = project({ 'lab.ts': `console.log('loading'); ${FOREVER}` }).start(['run', 'lab.ts', ...MEMORY]);
  await cli.waitFor('loading');
  expect((await cli.stop()).code).toBe(0);
});

test('a dependency that fails to start shows where, and exits 1', async () => {
  const folder = project(withDependency("throw new Error('no database');"));
  const { code, stdout, stderr } = await folder.run(['run', 'lab.ts', ...MEMORY]);
  expect(code).toBe(1);
  expect(stdout).toContain('first stopped');
  expect(stderr).toContain('error: no database\n  at lab.ts:3\n');
});

test('keeps running with services that hold nothing open', async () => {
  const cli = project({ 'b.ts': serviceFile('b', '') }).start(['run', 'b.ts', ...MEMORY]);
  await cli.waitFor('ready');
  expect(logged((await cli.stop()).stderr)).toContain('stopped');
});

test('a config module gives middleware, over a YAML file', async () => {
  const folder = project({
    'lab.ts': serviceFile('lab', "ping: rpc({ handler: () => 'pong' })"),
    'config.yaml': 'max_workers: 3',
    'hooks.ts': "export default { middleware: [async (_, next) => (await next()) + '!'] };",
  });
  const { stdout } = await folder.run([
    'call',
    'lab',
    'ping',
    '--with',
    'lab.ts',
    '-c',
    'config.yaml',
    '-c',
    'hooks.ts',
  ]);
  expect(stdout).toBe('"pong!"\n');
});

describe('over RabbitMQ', () => {
  let vhost: Awaited<ReturnType<typeof freshVhost>>;
  beforeAll(async () => {
    vhost = await freshVhost();
  });
  afterAll(() => vhost?.close());

  test('serves calls and events, and outlives errors that nothing catches', async () => {
    const folder = project({
      'config.yaml': `AMQP_URI: ${vhost.uri}`,
      'lab.ts': serviceFile(
        'lab',
        `stray: rpc({ handler() {
           Promise.reject(new Error('forgotten'));
           setImmediate(() => { throw new Error('thrown later'); });
           return 'ok';
         } }),
         seen: eventHandler(event('shop', 'sold'), { handler: (payload, ctx) => ctx.log.info('got ' + payload) })`,
      ),
    });
    const cli = folder.start(['run', 'lab.ts', '--config', 'config.yaml']);
    await cli.waitFor('ready');
    expect((await folder.run(['call', 'lab', 'stray', '--broker', vhost.uri])).stdout).toBe('"ok"\n');
    await cli.waitFor('forgotten');
    await cli.waitFor('thrown later');
    await folder.run(['dispatch', 'shop', 'sold', '-3'], { env: { AMQP_URI: vhost.uri } });
    await cli.waitFor('got -3');
    expect((await cli.stop()).code).toBe(0);
  });
});
