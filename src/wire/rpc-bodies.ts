import { MalformedRequest } from './errors.js';
import { isRecord } from './record.js';
import type { SerializedError } from './remote-error.js';

/** A call's arguments as they travel. */
export interface Arguments {
  /** Positional arguments. */
  args: unknown[];
  /** Arguments by name. */
  kwargs: Record<string, unknown>;
}

/** Both keys are always written: Girolle cannot read a reply without `result`. */
export interface ReplyBody {
  result: unknown;
  error: SerializedError | null;
}

export function readRequest(body: unknown): Arguments {
  if (!isRecord(body) || body.args === undefined || body.kwargs === undefined) {
    throw new MalformedRequest('Message missing `args` or `kwargs`');
  }
  if (!Array.isArray(body.args)) throw new MalformedRequest("A request's `args` must be a list.");
  if (!isRecord(body.kwargs)) throw new MalformedRequest("A request's `kwargs` must be a mapping.");
  return { args: body.args, kwargs: body.kwargs };
}

export function readReply(body: unknown): { result: unknown; error: unknown } {
  if (!isRecord(body) || (body.result === undefined && body.error === undefined)) {
    throw new MalformedRequest('The reply has neither `result` nor `error`.');
  }
  return { result: body.result ?? null, error: body.error ?? null };
}
