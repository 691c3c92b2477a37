import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { freshVhost } from '../support/broker.js';
import { runCli, startCli } from '../support/cli.js';
import { outputOf, runProcess, type TestProcess } from '../support/process.js';
import { runPython, startPython } from '../support/python.js';

const FILES = ['simple', 'raw', 'caller', 'emitter', 'observer'].map((name) => `examples/${name}.ts`);

test('the examples type-check against the built package', async () => {
  expect(await runProcess('npx', ['tsc', '-p', 'examples'])).toMatchObject({ code: 0, stdout: '' });
});

test.each([
  [['simple', 'hello', 'Ada'], '"Hello, Ada!"'],
  [['simple', 'sub', '-5', '--kw', 'b=3'], '-8'],
  [['simple', 'sleep', '0.01'], '"Slept for 0.01 s."'],
  [['simple', 'fibonacci', '90'], '2880067194370816120'],
  [['raw', 'echo', '1', '--kw', 'b=2'], '{"args":[1],"kwargs":{"b":2}}'],
])('%j answers with no broker', async (args, result) => {
  const { stdout } = await runCli(['call', ...args, '--with', `examples/${args[0]}.ts`]);
  expect(stdout).toBe(`${result}\n`);
});

describe('over RabbitMQ', () => {
  let vhost: Awaited<ReturnType<typeof freshVhost>>;
  let services: TestProcess;
  let env: NodeJS.ProcessEnv;

  beforeAll(async () => {
    vhost = await freshVhost();
    env = { AMQP_URI: vhost.uri };
    services = startCli(['run', ...FILES, '-c', 'examples/config.yaml'], { env });
    await services.waitFor('ready');
  });

  afterAll(async () => {
    await services?.stop();
    await vhost?.close();
  });

  test('the caller calls on, and the observer gets the event', async () => {
    const { stdout } = await runCli(['call', 'caller', 'welcome', 'Grace'], { env });
    expect(stdout).toBe('"Hello, Grace! You are signed up."\n');
    await services.waitFor('Grace signed up');
  });

  test('the client makes single and concurrent calls', async () => {
    const printed = await outputOf('npx', ['jiti', 'examples/client.ts'], { env });
    expect(printed).toBe('Hello, Ada!\n55 6765 2880067194370816120\n');
  });

  test('the Python client calls a TypeScript service', async () => {
    expect(await runPython(['examples/python/client.py'], { env })).toBe('Hello, Ada!\n2\n2880067194370816120\n');
  });

  test('the Python service answers, calls on and gets the event', async () => {
    const args = ['run', 'examples.python.service', '--config', 'examples/config.yaml'];
    const nameko = await startPython(['-c', 'from nameko.cli.main import main; main()', ...args], { env });
    onTestFinished(async () => void (await nameko.kill()));
    await nameko.waitFor('Connected to');
    await expect
      .poll(async () => (await runCli(['call', 'shouter', 'shout', 'Ada'], { env })).stdout)
      .toBe('"HELLO, ADA!"\n');
    await runCli(['call', 'emitter', 'sign_up', 'Ada'], { env });
    await nameko.waitFor('Python saw Ada sign up');
  });
});
