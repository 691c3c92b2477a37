import { type Attributes, SpanKind } from '@opentelemetry/api';
import type { EventDefinition, Outgoing, Worker } from '../index.js';

/** A span as OpenTelemetry's semantic conventions have it. No argument, result or payload is ever part of one. */
export interface SpanShape {
  readonly name: string;
  readonly kind: SpanKind;
  readonly attributes: Attributes;
}

function rpcSpan(kind: SpanKind, service: string, method: string): SpanShape {
  const attributes = { 'rpc.system': 'nameko', 'rpc.service': service, 'rpc.method': method };
  return { name: `${service}/${method}`, kind, attributes };
}

function eventSpan(kind: SpanKind, { source, type }: { source: string; type: string }, routingKey = type): SpanShape {
  const [operation, operationType] = kind === SpanKind.PRODUCER ? ['publish', 'send'] : ['process', 'process'];
  const destination = `${source}.events:${type}`;
  const attributes = {
    'messaging.system': 'rabbitmq',
    'messaging.operation.name': operation,
    'messaging.operation.type': operationType,
    'messaging.destination.name': destination,
    'messaging.rabbitmq.destination.routing_key': routingKey,
  };
  return { name: `${operation} ${destination}`, kind, attributes };
}

function httpSpan({ method }: Request, route: string): SpanShape {
  const attributes = { 'http.request.method': method, 'http.route': route };
  return { name: `${method} ${route}`, kind: SpanKind.SERVER, attributes };
}

/** The request that started an HTTP worker. */
export function requestOf({ entrypoint, input }: Worker): Request | undefined {
  return entrypoint.type === 'HttpRequestHandler' && input.request instanceof Request ? input.request : undefined;
}

function kindSpan(worker: Worker): SpanShape {
  const { ctx, entrypoint } = worker;
  const request = requestOf(worker);
  if (request) return httpSpan(request, String(entrypoint.options.path));
  if (entrypoint.type === 'Rpc') return rpcSpan(SpanKind.SERVER, ctx.serviceName, entrypoint.name);
  // `eventHandler` keeps its event among its options.
  const event = entrypoint.options.event as EventDefinition | undefined;
  if (entrypoint.type === 'EventHandler' && event) return eventSpan(SpanKind.CONSUMER, event, ctx.routingKey);
  return { name: `${ctx.serviceName}/${entrypoint.name}`, kind: SpanKind.INTERNAL, attributes: {} };
}

export function workerSpan(worker: Worker): SpanShape {
  const { ctx, entrypoint } = worker;
  const span = kindSpan(worker);
  const attributes = {
    ...span.attributes,
    'maitake.service': ctx.serviceName,
    'maitake.entrypoint.name': entrypoint.name,
    'maitake.entrypoint.type': entrypoint.type,
    'maitake.call_id': ctx.callId,
  };
  return { ...span, attributes };
}

export function outgoingSpan(outgoing: Outgoing): SpanShape {
  if (outgoing.kind === 'event') return eventSpan(SpanKind.PRODUCER, outgoing);
  return rpcSpan(SpanKind.CLIENT, outgoing.service, outgoing.method);
}
