import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { logged, project } from './project.js';

const files = {
  'config.yaml':
    'AMQP_URI: amqp://user:${PASSWORD}@rabbit\nmax_workers: 5\nRPC_TIMEOUT: 1.5\nSHOP: { api_key: abc123, size: 3 }',
  'code.ts': 'export default { maxWorkers: 6, stopTimeoutMs: 2000 };',
};
const env = { PASSWORD: 'hunter2', AMQP_URI: 'amqp://from-variable' };

test('prints the file with its variables and defaults, and no secret', async () => {
  const { code, stdout } = await project(files).run(['show-config', '--config', 'config.yaml'], { env });
  expect(code).toBe(0);
  expect(parse(stdout)).toMatchObject({
    AMQP_URI: 'amqp://user:********@rabbit',
    max_workers: 5,
    PREFETCH_COUNT: 5,
    RPC_TIMEOUT: 1.5,
    HEARTBEAT: 60,
    SHOP: { api_key: '********', size: 3 },
  });
});

test.each([
  [[], { AMQP_URI: 'amqp://from-variable', max_workers: 100 }],
  [['-c', 'config.yaml', '-c', 'code.ts'], { max_workers: 6, STOP_TIMEOUT: 2, RPC_TIMEOUT: 1.5, SHOP: { size: 3 } }],
  [['-c', 'code.ts', '-c', 'config.yaml'], { max_workers: 5, STOP_TIMEOUT: 2 }],
  [['--define', 'max_workers=7', '-d', 'DEBUG', '-c', 'code.ts'], { max_workers: 7, DEBUG: true }],
  [['--broker', 'memory://', '-d', 'AMQP_URI=amqp://defined', '-c', 'config.yaml'], { AMQP_URI: 'memory://' }],
])('lays %j in order', async (args, expected) => {
  const { stdout } = await project(files).run(['show-config', '--json', ...args], { env });
  expect(JSON.parse(stdout)).toMatchObject(expected);
});

test('what it prints loads again as the same config', async () => {
  const folder = project();
  const { stdout } = await folder.run([
    'show-config',
    '-d',
    'RPC_TIMEOUT=.inf',
    '-d',
    'WORD="no"',
    '--log-level',
    'silent',
  ]);
  folder.write('again.yaml', stdout);
  expect(await folder.run(['show-config', '-c', 'again.yaml'])).toMatchObject({ code: 0, stdout, stderr: '' });
});

test('warns once of a near miss', async () => {
  const { stderr } = await project(files).run(['show-config', '-c', 'config.yaml', '-d', 'max_worker=1'], { env });
  expect(logged(stderr)).toEqual([expect.stringContaining('Did you mean max_workers?')]);
});

test.each([
  ['bad.yaml', 'a: 1\nmax_workers: ten', 'error: bad.yaml:2: max_workers must be'],
  ['bad.ts', 'export const maxWorkers = 1;', 'error: bad.ts: the default export must be a config'],
  ['bad.mjs', 'export const maxWorkers = 1;', 'error: bad.mjs: the default export must be a config'],
  ['bad.js', "export default { logLevel: 'loud' };", 'error: logLevel must be'],
  ['bad.ts', "export default { logger: 'loud' };", 'error: logger must be'],
])('refuses a wrong %s (%#)', async (name, content, message) => {
  const { code, stderr } = await project({ [name]: content }).run(['show-config', '-c', name]);
  expect(code).toBe(1);
  expect(stderr).toContain(message);
});
