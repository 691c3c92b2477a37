import { expect, test } from 'vitest';
import { freePort } from '../support/ports.js';
import { logged, project, serviceFile } from './project.js';

const lab = serviceFile(
  'lab',
  `echo: rawRpc({ handler: (call) => call }),
   data: rpc({ handler: (_, ctx) => ctx.data.user_id }),
   odd: rpc({ handler: () => 'a\\u001b[2Jb\\u009bc\\u202e' }),
   big: rpc({ handler: () => 'x'.repeat(2_000_000) }),
   fail: rpc({ expectedErrors: [RangeError], handler() { throw new RangeError('no \\u001b[2Jway'); } }),
   hang: rpc({ handler: () => new Promise(() => {}) }),
   first: eventHandler(event('shop', 'sold'), {
     async handler(payload, ctx) {
       await new Promise((resolve) => setTimeout(resolve, 50));
       await ctx.events.dispatch('lab', 'noted', payload);
     },
   }),
   second: eventHandler(event('lab', 'noted'), { handler: (payload, ctx) => ctx.log.info('got ' + JSON.stringify(payload)) })`,
  'setInterval(() => {}, 1000);',
);

const run = (...args: string[]) => project({ 'lab.ts': lab }).run([...args, '--with', 'lab.ts']);

test('reads values as JSON or else text, and prints them without loss', async () => {
  const date = '{"__type__":"datetime","__value__":"2020-01-02T03:04:05.006000+00:00"}';
  const args = ['-5', '-1.5e3', '9007199254740993', 'NaN', '"7"', '007', 'ナメコ', '', '[1]', date];
  const { code, stdout } = await run('call', 'lab', 'echo', ...args, '--kw', 'a=b=c', '--kw', '__proto__=-2');
  expect(code).toBe(0);
  expect(stdout.replace('.006+', '.006000+')).toBe(
    `{"args":[-5,-1500,9007199254740993,NaN,"7","007","ナメコ","",[1],${date}],"kwargs":{"a":"b=c","__proto__":-2}}\n`,
  );
});

test('sends context data, and keeps the time off stdout', async () => {
  const { stdout, stderr } = await run('call', 'lab', 'data', '--context', 'user_id=200', '--time');
  expect(stdout).toBe('200\n');
  expect(stderr).toMatch(/^took \d+\.\d ms\n$/);
});

test('escapes control characters, and the result is still the same JSON', async () => {
  const { stdout } = await run('call', 'lab', 'odd');
  expect(stdout).toMatch(/^[ -~]+\n$/);
  expect(JSON.parse(stdout)).toBe('a\u001b[2Jb\u009bc\u202e');
});

test('writes all of a large result before it exits', async () => {
  expect((await run('call', 'lab', 'big')).stdout).toHaveLength(2_000_003);
});

test.each([
  [['lab', 'fail'], 'error: RangeError: no \\u001b[2Jway\n'],
  [['lab', 'nope'], 'error: MethodNotFound: '],
  [['nope', 'echo'], 'error: UnknownService: '],
  [['lab', 'hang', '--timeout', '0.1', '-d', 'STOP_TIMEOUT=0'], 'error: RpcTimeout: '],
])('the call %j exits 1 with the error on stderr', async (args, message) => {
  const { code, stdout, stderr } = await run('call', ...args);
  expect({ code, stdout }).toEqual({ code: 1, stdout: '' });
  expect(stderr).toContain(message);
  expect(stderr).not.toContain('    at ');
});

test('gives up on a broker that is away, and keeps its password', async () => {
  const broker = `amqp://user:hunter2@127.0.0.1:${await freePort()}`;
  const { code, stderr } = await project().run(['call', 'a', 'b', '--broker', broker, '--timeout', '0.5']);
  expect(code).toBe(1);
  expect(stderr).toContain('error: BrokerUnavailable: ');
  expect(stderr).not.toContain('hunter2');
});

test('dispatch --with waits for the events that the event sets off', async () => {
  const { code, stdout, stderr } = await run('dispatch', 'shop', 'sold', '{"sku": "a1"}');
  expect({ code, stdout }).toEqual({ code: 0, stdout: '' });
  expect(logged(stderr)).toEqual(['got {"sku":"a1"}']);
});
