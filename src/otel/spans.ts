import {
  type Context,
  context,
  propagation,
  ROOT_CONTEXT,
  type Span,
  SpanStatusCode,
  type TextMapGetter,
  type Tracer,
  trace,
} from '@opentelemetry/api';
import {
  type ContextData,
  type ErrorClass,
  type Interceptor,
  type Middleware,
  RemoteError,
  serializeError,
} from '../index.js';
import { outgoingSpan, requestOf, workerSpan } from './conventions.js';

// Context data may hold any value under any key, and a propagator expects text.
const textOnly: TextMapGetter<ContextData> = {
  keys: Object.keys,
  get: (data, key) => (typeof data[key] === 'string' ? data[key] : undefined),
};

/** Makes the span current for `next`, and the parent of whoever gets `data`. */
function within(span: Span, parent: Context, data: ContextData, next: () => Promise<unknown>): Promise<unknown> {
  const current = trace.setSpan(parent, span);
  propagation.inject(current, data);
  return context.with(current, next);
}

/** An expected error is the caller's fault, and so no failure of the server's span. */
function noteError(span: Span, error: unknown, expectedErrors: readonly ErrorClass[] = []): void {
  const { exc_type, value: message } = serializeError(error);
  let name = exc_type;
  try {
    if (error instanceof RemoteError && error.excType) name = error.excType;
    span.recordException({ name, message, stack: error instanceof Error ? error.stack : undefined });
    if (expectedErrors.some((expected) => error instanceof expected)) return;
  } catch {
    // A getter or a proxy threw. That must not take the place of the error itself.
  }
  span.setAttribute('error.type', name).setStatus({ code: SpanStatusCode.ERROR, message });
}

function noteStatus(span: Span, result: unknown): void {
  const plain = result === undefined ? 204 : 200;
  const status = result instanceof Response ? result.status : plain;
  span.setAttribute('http.response.status_code', status);
  if (status >= 500) span.setAttribute('error.type', String(status)).setStatus({ code: SpanStatusCode.ERROR });
}

/** A server, consumer or internal span for each worker. */
export function spanMiddleware(tracer: Tracer): Middleware {
  return async (worker, next) => {
    const { ctx, entrypoint } = worker;
    const request = requestOf(worker);
    // Not the active context: that belongs to whatever opened the connection or set the timer.
    const carrier = request ? { ...Object.fromEntries(request.headers), ...ctx.data } : ctx.data;
    const parent = propagation.extract(ROOT_CONTEXT, carrier, textOnly);
    const { name, ...options } = workerSpan(worker);
    const span = tracer.startSpan(name, options, parent);
    try {
      const result = await within(span, parent, ctx.data, next);
      if (request) noteStatus(span, result);
      return result;
    } catch (error) {
      noteError(span, error, entrypoint.expectedErrors);
      throw error;
    } finally {
      span.end();
    }
  };
}

/** A client span for each call, and a producer span for each event. */
export function spanInterceptor(tracer: Tracer): Interceptor {
  return async (outgoing, next) => {
    const active = context.active();
    // With no context manager, or after a library lost the async context, the worker's context data still knows.
    const parent = trace.getSpan(active) ? active : propagation.extract(active, outgoing.contextData, textOnly);
    const { name, ...options } = outgoingSpan(outgoing);
    const span = tracer.startSpan(name, options, parent);
    try {
      return await within(span, parent, outgoing.contextData, next);
    } catch (error) {
      noteError(span, error);
      throw error;
    } finally {
      span.end();
    }
  };
}
