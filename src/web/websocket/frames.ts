// Nameko's WebSocket protocol.
import { MalformedRequest, serializeError } from '../../index.js';
import { readJson, writeJson } from '../json.js';

/** A client's message. Only its envelope is known to be sound. */
export interface CallFrame {
  readonly method?: unknown;
  readonly data?: unknown;
  readonly correlation_id?: unknown;
}

/** Throws `MalformedRequest`. */
export function readCall(bytes: Uint8Array): CallFrame {
  const frame = readJson(bytes);
  if (typeof frame === 'object' && frame !== null && !Array.isArray(frame)) return frame;
  throw new MalformedRequest('A message must be an object with `method`, `data` and `correlation_id`.');
}

export function resultFrame(call: CallFrame, data: unknown): string {
  return writeJson({ type: 'result', success: true, data: data ?? null, correlation_id: call.correlation_id ?? null });
}

export function errorFrame(call: CallFrame, thrown: unknown): string {
  const error = serializeError(thrown);
  return writeJson({ type: 'result', success: false, error, correlation_id: call.correlation_id ?? null });
}

export function eventFrame(event: string, data: unknown): string {
  return writeJson({ type: 'event', event, data: data ?? null });
}
