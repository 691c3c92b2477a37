import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { runCli, startCli } from '../support/cli.js';
import { outputOf } from '../support/process.js';
import { scratchFolder } from '../support/scratch.js';

const folder = await scratchFolder();
afterAll(() => folder.remove());

/** Makes traced calls in a process that exits without stopping its runner. */
function callAndExit(handler: object, calls: number) {
  const LOGGING = {
    formatters: { json: { '()': 'nameko_tracer.formatters.JSONFormatter' } },
    handlers: { out: { ...handler, formatter: 'json' } },
    loggers: { nameko_tracer: { level: 'INFO', handlers: ['out'] } },
  };
  const source = `
    import { rpc, service, start } from 'maitake';
    import { tracer } from 'maitake/tracer';
    const shop = service({ name: 'shop', dependencies: { tracer: tracer() } }, { sell: rpc({ handler: () => 1 }) });
    const runner = await start([shop], { amqpUri: 'memory://', settings: ${JSON.stringify({ LOGGING })} });
    for (let call = 0; call < ${calls}; call++) await runner.spawn(shop, 'sell');
    process.exit(0);`;
  return outputOf(process.execPath, ['--input-type=module', '--eval', source]);
}

test('processes that share a file write whole lines, and lose none at exit', async () => {
  const filename = join(folder.path, 'shared.jsonl');
  await Promise.all([1, 2, 3].map(() => callAndExit({ class: 'logging.FileHandler', filename }, 3001)));
  const lines = readFileSync(filename, 'utf8').trim().split('\n');
  expect(lines.map((line) => JSON.parse(line))).toHaveLength(3 * 3001 * 2);
});

test("a stream handler's output pipes into maitake trace", async () => {
  const input = await callAndExit({ class: 'logging.StreamHandler', stream: 'ext://sys.stdout' }, 1);
  expect(await runCli(['trace', '-'], { input })).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/^shop.sell {2}Rpc {2}[\d.]+ m?s\n$/),
  });
});

test('maitake trace draws what it has read of an endless input at Ctrl-C', async () => {
  const cli = startCli(['trace', '-']);
  const record = '{"call_id":"a","service":"s","entrypoint_name":"m","entrypoint_type":"Rpc","stage":"request"}\n';
  // More than a pipe holds, so the write ends only once the command is reading.
  await new Promise((resolve) => cli.stdin.write(record + 'noise\n'.repeat(500_000), resolve));
  expect(await cli.stop('SIGINT')).toMatchObject({ code: 0, stdout: 's.m  Rpc  (no response)\n' });
});

test.each([
  ['missing.log', 'missing.log: cannot be read: there is no such file.'],
  ['.', '.: cannot be read: it is a folder.'],
  ['plain.log', 'Found no trace records.'],
])('maitake trace explains what is wrong with %s', async (file, message) => {
  writeFileSync(join(folder.path, 'plain.log'), '[a.b.1] entrypoint call trace\n');
  const result = await runCli(['trace', file], { cwd: folder.path });
  expect(result).toMatchObject({ code: 1, stdout: '', stderr: expect.stringContaining(message) });
});
