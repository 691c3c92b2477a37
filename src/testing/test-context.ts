import { randomUUID } from 'node:crypto';
import {
  type Call,
  type Context,
  type ContextData,
  type Dispatch,
  type EventDefinition,
  event,
  eventHandler,
  type Logger,
} from '../index.js';

/** Options of one call in a test. */
export interface TestCallOptions {
  /** The worker's context data. @default {} */
  contextData?: ContextData;
  /** Aborts `ctx.signal`. @default none */
  signal?: AbortSignal;
}

/** An event that a handler dispatched. */
export interface DispatchedEvent {
  /** The service that it comes from. */
  readonly source: string;
  /** Its name. */
  readonly type: string;
  /** As the handler gave it. */
  readonly payload: unknown;
}

/** What stands in for a runner. */
export interface Surroundings {
  readonly serviceName: string;
  readonly deps: object;
  readonly log: Logger;
  readonly rpc: { readonly call: Call };
  readonly dispatched: DispatchedEvent[];
}

function recordIn(dispatched: DispatchedEvent[]): Dispatch {
  return async (first: EventDefinition | string, ...rest: unknown[]): Promise<void> => {
    // The two signatures of `Dispatch` differ by the type, which the first has within its event.
    const definition = typeof first === 'string' ? event(first, rest.shift() as string) : first;
    const [payload] = rest;
    // A real dispatch refuses just what a handler of the event would.
    const checking = eventHandler(definition, { handler(): void {} }).parse(payload, definition.type);
    if (checking instanceof Promise) await checking;
    dispatched.push({ source: definition.source, type: definition.type, payload });
  };
}

/** The `ctx` of a handler that runs with no runner. */
export function testContext(around: Surroundings, methodName: string, options: TestCallOptions): Context<object> {
  const { serviceName, deps, log, rpc, dispatched } = around;
  const { call_id_stack: parents, ...data } = options.contextData ?? {};
  const callId = `${serviceName}.${methodName}.${randomUUID()}`;
  return {
    serviceName,
    methodName,
    callId,
    callIdStack: [...(Array.isArray(parents) ? parents : []), callId],
    data,
    signal: options.signal ?? new AbortController().signal,
    log,
    deps,
    rpc,
    events: { dispatch: recordIn(dispatched) },
    correlationId: undefined,
    replyTo: undefined,
    routingKey: undefined,
    headers: {},
    redelivered: false,
  };
}
