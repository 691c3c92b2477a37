import { mkdirSync, readFileSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { z } from 'zod';
import { captureLogs } from '../../test/support/logger.js';
import { uniqueName } from '../../test/support/names.js';
import { scratchFolder } from '../../test/support/scratch.js';
import { rpc, service, start, unchecked } from '../index.js';
import {
  elasticsearchFormatter,
  prettyJsonFormatter,
  type TraceRecord,
  type TracerOptions,
  tracer,
  truncateCallArgs,
  truncateResponse,
} from './index.js';

async function traced(options: TracerOptions, settings = {}, names = ['shop']) {
  const entrypoints = {
    get_echo: rpc({ params: { value: unchecked<unknown>() }, handler: ({ value }) => value }),
    pay: rpc({
      params: { card: unchecked<{ number: string; uses: number }>(), tip: z.number().default(1) },
      sensitiveArguments: ['card.number'],
      handler({ card }, ctx) {
        card.uses++;
        return card.number.length + String(ctx.data.auth_token).length;
      },
    }),
    fail: rpc({
      handler() {
        throw new TypeError('outer', { cause: new RangeError('inner') });
      },
    }),
  };
  const logger = captureLogs();
  const services = names.map((name) => service({ name, dependencies: { tracer: tracer(options) } }, entrypoints));
  const runner = await start(services, { amqpUri: `memory://${uniqueName('t')}`, logger, settings });
  onTestFinished(() => runner.stop());
  return { runner, logger, echo: (value: unknown) => runner.spawn('shop', 'get_echo', { value }) };
}

async function collected(options: TracerOptions = {}) {
  const records: TraceRecord[] = [];
  const lines: string[] = [];
  const write = (record: TraceRecord, line: string) => records.push(record) + lines.push(line);
  return { records, lines, ...(await traced({ ...options, write })) };
}

async function scratchFile(name = 'traces.jsonl') {
  const folder = await scratchFolder();
  onTestFinished(() => folder.remove());
  return join(folder.path, name);
}

const linesOf = (file: string) => readFileSync(file, 'utf8').split('\n').slice(0, -1);

test('logs both stages, and an error as a warning with its causes', async () => {
  const { runner, logger } = await traced({});
  await runner.spawn('shop', 'fail');
  const [request, response] = logger.lines.filter((line) => line.fields.nameko_trace);
  const record = response?.fields.nameko_trace as TraceRecord;
  expect(request).toMatchObject({ level: 'info', message: `[${record.call_id}] entrypoint call trace` });
  expect(response).toMatchObject({ level: 'warn', message: `[${record.call_id}] entrypoint result trace` });
  expect(record.exception_traceback).toMatch(/^TypeError: outer\n.*caused by: RangeError: inner/s);
});

test('shows the arguments as they were at the start, and redacts only its copy', async () => {
  const { runner, records } = await collected();
  const data = { auth_token: 'tok', Authorization: 'Bearer b', language: 'fi' };
  const outcome = await runner.spawn('shop', 'pay', { card: { number: '4242', uses: 0 } }, { data });
  expect(outcome).toEqual({ ok: true, result: 7 });
  const both = {
    call_args: { card: { number: '********', uses: 0 }, tip: 1 },
    call_args_redacted: true,
    context_data: { auth_token: '********', Authorization: '********', language: 'fi' },
  };
  expect(records).toMatchObject([both, { ...both, response: 7 }]);
});

test('refuses a bare path, which would redact nothing', () => {
  expect(() => rpc({ sensitiveArguments: 'card' as never, handler() {} })).toThrow('must be a list of paths');
});

const broken = () => {
  throw new Error('broken');
};
test.each<[string, TracerOptions]>([
  ['write throws', { write: broken }],
  ['write rejects', { write: async () => broken() }],
  ['a filter throws', { filters: [broken] }],
  ['the formatter throws', { formatter: broken }],
  ['an adapter throws', { adapters: { Rpc: { callArgs: broken } } }],
])('fails no call and warns once when %s', async (_name, options) => {
  const { echo, logger } = await traced(options);
  expect([await echo(1), await echo(2)]).toMatchObject([{ result: 1 }, { result: 2 }]);
  expect(logger.messages()).toEqual([expect.stringMatching(/^failed to write an entrypoint trace.*broken$/)]);
});

test('truncates only past the limit, and only where it is asked to', async () => {
  const { echo, records } = await collected({ filters: [truncateCallArgs(), truncateResponse({ maxLength: 3 })] });
  for (const value of [[1], '🍄🍄🍄🍄']) await echo(value);
  expect(records[1]).toMatchObject({ response: [1], response_truncated: false, response_length: 3 });
  expect(records[3]).toMatchObject({ response: '🍄🍄🍄', response_truncated: true, response_length: 4 });
  expect(records[3]).not.toHaveProperty('call_args_truncated');
  expect(() => truncateResponse({ entrypoints: ['('] })).toThrow('"(" is not a regular expression');
  expect(() => truncateResponse({ maxLength: 0 })).toThrow('a whole number above 0');
});

test('lets an adapter shape records, and still redacts', async () => {
  const { runner, records } = await collected({
    adapters: {
      Rpc: { callArgs: ({ input }) => ({ card: input.card }), response: String, fields: () => ({ region: 'eu' }) },
    },
  });
  await runner.spawn('shop', 'pay', { card: { number: '4242', uses: 0 } });
  expect(records[1]).toMatchObject({ region: 'eu', response: '13' });
  expect(records[1]?.call_args).toEqual({ card: { number: '********', uses: 0 } });
});

test('formats for people and for Elasticsearch', async () => {
  const { echo, records, lines } = await collected({ formatter: elasticsearchFormatter() });
  await echo({ b: 1, a: 2 });
  expect(JSON.parse(lines[1] as string)).toMatchObject({ context_data: '{}', response: '{"b":1,"a":2}' });
  expect(prettyJsonFormatter()(records[1] as TraceRecord)).toMatch(/^\{\n {4}"call_args": \{\n.*\n {12}"a": 2,/);
});

describe('a file', () => {
  test('is written while the service runs, after it is rotated, and at the stop', async () => {
    const file = await scratchFile();
    const { echo, runner } = await traced({ file });
    await echo(1);
    await expect.poll(() => linesOf(file)).toHaveLength(2);
    renameSync(file, `${file}.1`);
    await echo(2);
    await runner.stop();
    expect(linesOf(file).map((line) => JSON.parse(line).response)).toEqual([undefined, 2]);
  });

  test('keeps records whole and in order, be they smaller or larger than a batch', async () => {
    const file = await scratchFile();
    const { echo, runner } = await traced({ file });
    const values = [1, 9000, 9000, 10_500, 10_500, 40_000, 1].map((length) => '茸'.repeat(length));
    for (const value of values) await echo(value);
    await runner.stop();
    expect(linesOf(file).flatMap((line) => JSON.parse(line).response ?? [])).toEqual(values);
  });

  test('that cannot be written stops the start, but later only warns', async () => {
    const file = await scratchFile('logs/traces.jsonl');
    await expect(traced({ file })).rejects.toThrow(`${file} cannot be written: its folder does not exist.`);
    mkdirSync(join(file, '..'));
    const { echo, logger } = await traced({ file });
    rmSync(join(file, '..'), { recursive: true });
    expect(await echo(1)).toMatchObject({ result: 1 });
    await expect.poll(() => logger.messages('warn')).toEqual([expect.stringContaining('ENOENT')]);
  });
});

describe('LOGGING', () => {
  const logging = (handler: object, more = {}, logger = {}) => ({
    LOGGING: {
      handlers: { out: { class: 'logging.FileHandler', ...handler } },
      loggers: { nameko_tracer: { level: 'INFO', handlers: ['out'], ...logger } },
      ...more,
    },
  });

  test("keeps to a handler's level and format, and to propagate", async () => {
    const filename = await scratchFile();
    const more = { formatters: { f: { format: '%(levelname)-8s|%(name)s: %(message)s' } }, root: { handlers: ['x'] } };
    for (const propagate of [false, true]) {
      const handler = { filename, level: 'WARNING', formatter: 'f', mode: 'w' };
      const { runner, logger } = await traced({}, logging(handler, more, { propagate }));
      await runner.spawn('shop', 'fail');
      await runner.stop();
      expect(linesOf(filename)).toEqual([
        expect.stringMatching(/^WARNING \|nameko_tracer: \[shop.fail.\S+\] entrypoint result trace$/),
      ]);
      expect(logger.lines.filter((line) => line.fields.nameko_trace)).toHaveLength(propagate ? 2 : 0);
    }
  });

  test('warns once, for all services, of what it cannot honour, and loses no record', async () => {
    const settings = logging(
      { class: 'logstash.TCPLogstashHandler', formatter: 'f', filters: ['mine'] },
      { formatters: { f: { '()': 'app.Formatter' } }, filters: { mine: { '()': 'app.Filter' } } },
    );
    const { echo, logger } = await traced({}, { ...settings, TRACER: { ADAPTERS: { a: 'app.Adapter' } } }, [
      'shop',
      'b',
    ]);
    await echo(1);
    expect(logger.messages('warn')).toEqual([
      expect.stringMatching(/app.Formatter.*app.Filter.*logstash.TCPLogstashHandler.*app.Adapter/),
    ]);
    expect(logger.messages('info').filter((message) => message.endsWith('trace'))).toHaveLength(2);
  });

  test.each([
    [{ formatter: 'nope' }, 'LOGGING refers to "nope", which is not among its formatters.'],
    [{ level: 'LOUD' }, 'but is "LOUD"'],
    [{}, 'needs a `filename`'],
  ])('refuses the handler %o', async (handler, message) => {
    await expect(traced({}, logging(handler))).rejects.toThrow(message);
  });
});
