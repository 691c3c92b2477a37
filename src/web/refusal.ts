import { type Logger, serializeError } from '../index.js';

const STATUSES = {
  MalformedRequest: 400,
  Forbidden: 403,
  NotFound: 404,
  MethodNotAllowed: 405,
  ContentTooLarge: 413,
  UnsupportedMediaType: 415,
  UpgradeRequired: 426,
  InternalServerError: 500,
  ServiceUnavailable: 503,
} as const;

/** An error whose name and message are meant for the client. */
export class Refusal extends Error {
  override readonly name: keyof typeof STATUSES;
  readonly status: number;
  readonly callId: string | undefined;

  constructor(name: keyof typeof STATUSES, message: string, callId?: string) {
    super(message);
    this.name = name;
    this.status = STATUSES[name];
    this.callId = callId;
  }
}

/** Tells a client that the fault is the server's, and nothing more than where to find it in the log. */
export function internalError(callId: string | undefined): Refusal {
  const where = callId ? `under the call id ${callId}` : 'of the server';
  return new Refusal('InternalServerError', `The request failed. The cause is in the log ${where}.`, callId);
}

/** Logs a failure outside a worker. Of the error's fields only the stack: others may hold credentials. */
export function reportFailure(log: Logger, what: string, error: unknown, callId?: string): Refusal {
  const { exc_type, value } = serializeError(error);
  log.error({ callId, stack: error instanceof Error ? error.stack : undefined }, `${what}: ${exc_type}: ${value}`);
  return internalError(callId);
}
