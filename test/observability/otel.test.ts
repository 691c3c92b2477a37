import { join } from 'node:path';
import { context, ROOT_CONTEXT, SpanKind, SpanStatusCode, trace } from '@opentelemetry/api';
import { InMemorySpanExporter, NodeTracerProvider, SimpleSpanProcessor } from '@opentelemetry/sdk-trace-node';
import { connect, event, eventHandler, rpc, service, start, timer } from 'maitake';
import { withOpenTelemetry } from 'maitake/otel';
import { http } from 'maitake/web';
import { beforeEach, expect, onTestFinished, test } from 'vitest';
import { freshVhost } from '../support/broker.js';
import { uniqueName } from '../support/names.js';
import { freePort } from '../support/ports.js';
import { startNameko } from '../support/python.js';

const exporter = new InMemorySpanExporter();
new NodeTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] }).register();
beforeEach(() => exporter.reset());

class OutOfStock extends Error {}
const unreadable = Object.defineProperty(new RangeError('odd'), 'stack', { get: () => JSON.parse('') });
const reserved = event('stock', 'reserved');
const stock = service('stock', {
  reserve: rpc({ handler: (_params, ctx) => ctx.events.dispatch(reserved, null) }),
  audit: eventHandler(reserved, { handler: () => trace.getTracer('app').startSpan('own').end() }),
  refuse: rpc({ expectedErrors: [OutOfStock], handler: () => Promise.reject(new OutOfStock('none left')) }),
  crash: rpc({ handler: () => Promise.reject(new TypeError('broken')) }),
  odd: rpc({ handler: () => Promise.reject(unreadable) }),
  sweep: timer({
    intervalMs: 3_600_000,
    handler: (ctx) => context.with(ROOT_CONTEXT, () => ctx.events.dispatch('stock', 'swept', null)),
  }),
  show: http({ method: 'GET', path: '/stock/:sku', handler: () => new Response(null, { status: 503 }) }),
});

async function running(amqpUri = `memory://${uniqueName('otel')}`) {
  const webServerAddress = `127.0.0.1:${await freePort()}`;
  const config = withOpenTelemetry({ amqpUri, webServerAddress, logLevel: 'silent' });
  const runner = await start([stock], config);
  const client = await connect(config);
  onTestFinished(() => client.close().then(() => runner.stop()));
  return { runner, client, url: `http://${webServerAddress}` };
}

const spans = () => exporter.getFinishedSpans();

/** The spans from a root down, each the child of the one before. */
function lineage(parentId?: string) {
  const span = spans().find((each) => each.parentSpanContext?.spanId === parentId);
  return span ? [span, ...lineage(span.spanContext().spanId)] : [];
}

test('one trace crosses a Python service and an event', async () => {
  const vhost = await freshVhost();
  onTestFinished(() => vhost.close());
  const nameko = await startNameko(join(import.meta.dirname, 'relay.py'), { AMQP_URI: vhost.uri });
  onTestFinished(() => nameko.stop());
  const { client } = await running(vhost.uri);
  await client.call('relay', 'forward');
  await expect.poll(spans).toHaveLength(5);
  expect(new Set(spans().map((span) => span.spanContext().traceId)).size).toBe(1);
  expect(lineage()).toMatchObject([
    { name: 'relay/forward', kind: SpanKind.CLIENT },
    {
      name: 'stock/reserve',
      kind: SpanKind.SERVER,
      attributes: { 'rpc.system': 'nameko', 'rpc.service': 'stock', 'rpc.method': 'reserve' },
    },
    { name: 'publish stock.events:reserved', kind: SpanKind.PRODUCER },
    { name: 'process stock.events:reserved', kind: SpanKind.CONSUMER, attributes: { 'messaging.system': 'rabbitmq' } },
    { name: 'own' },
  ]);
});

test.each([
  ['refuse', 'OutOfStock', SpanStatusCode.UNSET],
  ['crash', 'TypeError', SpanStatusCode.ERROR],
])("%s fails the client's span, and the server's only if it is unexpected", async (method, type, code) => {
  const { client } = await running();
  await expect(client.call('stock', method)).rejects.toMatchObject({ excType: type });
  expect(lineage()).toMatchObject([
    { status: { code: SpanStatusCode.ERROR }, attributes: { 'error.type': type } },
    { status: { code }, events: [{ name: 'exception', attributes: { 'exception.type': type } }] },
  ]);
});

test('hands on an error whose stack cannot be read', async () => {
  const { client } = await running();
  await expect(client.call('stock', 'odd')).rejects.toMatchObject({ excType: 'RangeError', value: 'odd' });
  expect(lineage()[1]).toMatchObject({ status: { code: SpanStatusCode.ERROR, message: 'odd' } });
});

test('keeps the parent when the async context is lost, and ignores a traceparent that is not one', async () => {
  const { runner } = await running();
  await runner.spawn('stock', 'sweep', undefined, { data: { traceparent: 7, baggage: {} } });
  expect(lineage()).toMatchObject([{ name: 'stock/sweep', kind: SpanKind.INTERNAL }, { kind: SpanKind.PRODUCER }]);
});

test("continues an HTTP client's trace, under the route's name", async () => {
  const { url } = await running();
  await fetch(`${url}/stock/a1`, { headers: { traceparent: `00-${'a'.repeat(32)}-${'b'.repeat(16)}-01` } });
  expect(lineage('b'.repeat(16))).toMatchObject([
    {
      name: 'GET /stock/:sku',
      kind: SpanKind.SERVER,
      status: { code: SpanStatusCode.ERROR },
      attributes: { 'http.route': '/stock/:sku', 'http.response.status_code': 503 },
    },
  ]);
});
