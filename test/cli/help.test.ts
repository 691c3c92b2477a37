import { expect, test } from 'vitest';
import manifest from '../../package.json' with { type: 'json' };
import { createProgram } from '../../src/cli/program.js';
import { runCli } from '../support/cli.js';

test.each(createProgram().commands.map((command) => command.name()))('the help of %s has an example', async (name) => {
  const { code, stdout } = await runCli([name, '--help']);
  expect(code).toBe(0);
  expect(stdout).toMatch(new RegExp(`Examples:\\n.*maitake ${name}`));
});

test.each(['--version', '-v'])('%s prints the version', async (flag) => {
  expect(await runCli([flag])).toMatchObject({ code: 0, stdout: `${manifest.version}\n` });
});

test.each([
  [[], 'Usage: maitake'],
  [['cal'], 'Did you mean call?'],
  [['call', 'a'], "missing required argument 'method'"],
  [['call', 'a', 'b', '--kw', 'x'], '--kw needs name=value'],
  [['call', 'a', 'b', '--kw', 'x=1', '--kw', 'x=2'], '--kw gives x twice'],
  [['call', 'a', 'b', '--timeout', 'soon'], 'a number of seconds'],
  [['call', 'a', 'b', '--with', 'a.ts', '--broker', 'memory://'], 'cannot be used with'],
  [['show-config', '--broker', ''], '--broker needs a URI'],
])('the wrong command line %j exits 2', async (args, message) => {
  const { code, stdout, stderr } = await runCli(args, { env: { AMQP_URI: 'memory://' } });
  expect({ code, stdout }).toEqual({ code: 2, stdout: '' });
  expect(stderr).toContain(message);
  expect(stderr).not.toContain('    at ');
});

test.each([
  ['run', 'a.ts', '--brokr=amqp://user:hunter2@127.0.0.1'],
  ['run', 'amqp://user:hunter2@127.0.0.1'],
])('a mistake in %s %s does not show a password', async (...args) => {
  const { code, stderr } = await runCli(args, { env: { AMQP_URI: 'memory://' } });
  expect(code).not.toBe(0);
  expect(stderr).toContain('amqp://user:');
  expect(stderr).not.toContain('hunter2');
});
