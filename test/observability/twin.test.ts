import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { connect, event, eventHandler, rpc, service, start, timer, unchecked } from 'maitake';
import { tracer } from 'maitake/tracer';
import { http } from 'maitake/web';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { z } from 'zod';
import { freshVhost } from '../support/broker.js';
import { runCli } from '../support/cli.js';
import { eventually } from '../support/eventually.js';
import { freePort } from '../support/ports.js';
import { startNameko } from '../support/python.js';
import { scratchFolder } from '../support/scratch.js';

class OutOfStock extends Error {}

const twin = service(
  { name: 'twin', dependencies: { tracer: tracer() } },
  {
    pay: rpc({
      params: { card: unchecked(), pins: unchecked(), tip: z.number().default(1) },
      sensitiveArguments: ['card.number', 'pins[0]'],
      handler: ({ tip }) => ({ paid: true, tip }),
    }),
    get_echo: rpc({ params: { value: unchecked() }, handler: ({ value }) => value }),
    refuse: rpc({ expectedErrors: [OutOfStock], handler: () => Promise.reject(new OutOfStock('none left')) }),
    crash: rpc({ handler: () => Promise.reject(new TypeError('broken')) }),
    audit: eventHandler(event('shop', 'sold'), { handler() {} }),
    tick: timer({ intervalMs: 3_600_000, eager: true, handler() {} }),
    order: http({
      method: 'POST',
      path: '/orders/:id',
      params: { id: z.coerce.number() },
      body: unchecked(),
      handler: () => 'taken',
    }),
    health: http({ method: 'GET', path: '/health-check', handler: () => 'ok' }),
  },
);
const TRACED = ['pay', 'get_echo', 'refuse', 'crash', 'audit', 'tick', 'order'];

/** One section for both languages. */
function logging(prefix: string) {
  const formatters = {
    json: { '()': 'nameko_tracer.formatters.JSONFormatter' },
    pretty: { '()': 'nameko_tracer.formatters.PrettyJSONFormatter' },
    elastic: { '()': 'nameko_tracer.formatters.ElasticsearchDocumentFormatter' },
  };
  const names = Object.keys(formatters);
  const filters = {
    args: { '()': 'nameko_tracer.filters.TruncateCallArgsFilter', entrypoints: ['^get_'], max_len: 60 },
    response: { '()': 'nameko_tracer.filters.TruncateResponseFilter' },
    health: { '()': 'nameko_tracer.filters.HealthCheckTraceFilter' },
  };
  const handlers = names.map((name) => [
    name,
    { class: 'logging.FileHandler', filename: `${prefix}.${name}`, formatter: name },
  ]);
  const logger = { level: 'INFO', handlers: names, filters: Object.keys(filters), propagate: false };
  return {
    version: 1,
    formatters,
    filters,
    handlers: Object.fromEntries(handlers),
    loggers: { nameko_tracer: logger },
  };
}

const folder = await scratchFolder();
const vhost = await freshVhost();
const address = `127.0.0.1:${await freePort()}`;

function recordsOf(file: string) {
  const lines = readFileSync(join(folder.path, file), 'utf8').trim().split('\n');
  return lines.map((line) => JSON.parse(line));
}

async function exercise(language: string) {
  const client = await connect({ amqpUri: vhost.uri });
  const options = { contextData: { language: 'fi', call_id_stack: ['first.call.1', 'second.call.2'] } };
  try {
    await client.call('twin', 'pay', { args: [{ number: '4242', name: 'é' }], kwargs: { pins: [1, 2] } }, options);
    const value = ["it's", 'say "hi"\n', '\'"\\🍄', null, true, 1.5, { a: [] }, 'x'.repeat(100)];
    await client.call('twin', 'get_echo', { args: [value] }, options);
    await expect(client.call('twin', 'refuse', {}, options)).rejects.toThrow('none left');
    await expect(client.call('twin', 'crash', {}, options)).rejects.toThrow('broken');
    await client.dispatch('shop', 'sold', { sku: 'a1' }, options);
  } finally {
    await client.close();
  }
  const headers = { 'content-type': 'application/json', connection: 'close' };
  await (await fetch(`http://${address}/health-check`, { headers })).text();
  await (await fetch(`http://${address}/orders/7?x=1`, { method: 'POST', headers, body: '{"sku":"a1"}' })).text();
  await eventually(() => expect(recordsOf(`${language}.elastic`)).toHaveLength(TRACED.length * 2));
}

beforeAll(async () => {
  const nameko = await startNameko(
    join(import.meta.dirname, 'traced_services.py'),
    { AMQP_URI: vhost.uri, WEB_SERVER_ADDRESS: address },
    { env: { LOGGING: JSON.stringify(logging(join(folder.path, 'python'))) } },
  );
  await exercise('python').finally(() => nameko.stop());
  const settings = { LOGGING: logging(join(folder.path, 'node')) };
  const runner = await start([twin], { amqpUri: vhost.uri, webServerAddress: address, settings, logLevel: 'silent' });
  await exercise('node').finally(() => runner.stop());
});

afterAll(async () => {
  await vhost.close();
  await folder.remove();
});

/** Replaces what must differ between two runs, once it has the right form. */
function comparable(file: string, name: string) {
  const records = recordsOf(file).filter((record) => record.entrypoint_name === name);
  expect(records).toHaveLength(2);
  return records.map((record) => {
    expect(record.timestamp).toMatch(/^\d{4}-\d\d-\d\d \d\d:\d\d:\d\d(\.\d{6})?$/);
    expect(Math.abs(Date.parse(`${record.timestamp}Z`) - Date.now())).toBeLessThan(600_000);
    const same = JSON.parse(JSON.stringify(record).replaceAll(/[\da-f]{8}-[\da-f-]{27}/g, 'uuid'));
    for (const key of ['timestamp', 'response_time', 'exception_traceback'])
      if (key in same) same[key] = typeof same[key];
    if (same.exception_path) same.exception_path = same.exception_path.split('.').at(-1);
    return same;
  });
}

test.each(TRACED.filter((name) => name !== 'order'))("the records of %s are nameko-tracer's", (name) => {
  expect(comparable('node.json', name)).toEqual(comparable('python.json', name));
});

test("the records of an HTTP request are nameko-tracer's, but for a bytes literal", () => {
  const python = comparable('python.json', 'order');
  python[1].response.data = python[1].response.data.replace(/^b'(.*)'$/, '$1');
  expect(comparable('node.json', 'order')).toEqual(python);
});

test("Elasticsearch's documents hold the same JSON as text", () => {
  const [node, python] = ['node', 'python'].map((language) => {
    const { context_data, call_args, response } = comparable(`${language}.elastic`, 'pay')[1];
    return [context_data, call_args, response].map((text) => JSON.parse(text));
  });
  expect(node).toEqual(python);
});

test.each(['json', 'pretty', 'elastic'])('maitake trace joins the %s records of both languages', async (format) => {
  const { code, stdout, stderr } = await runCli(['trace', '-', `node.${format}`, '--errors'], {
    cwd: folder.path,
    input: `starting services: twin\n${readFileSync(join(folder.path, `python.${format}`), 'utf8')}`,
  });
  const calls = (last: string) => [
    '   ├─ twin.pay  Rpc  time',
    '   ├─ twin.get_echo  Rpc  time',
    '   ├─ twin.refuse  Rpc  time  ! OutOfStock: none left',
    '   ├─ twin.crash  Rpc  time  ✗ TypeError: broken',
    `   ${last} twin.audit  EventHandler  time`,
  ];
  expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
  expect(stdout.replaceAll(/[\d.]+ m?s\b/g, 'time').split('\n')).toEqual([
    'first.call.1  (not traced)',
    '└─ second.call.2  (not traced)',
    ...calls('├─'),
    ...calls('└─'),
    '',
  ]);
});
