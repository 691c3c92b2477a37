// What Maitake adds to a delayed or dead-lettered event. This is a stored format: see docs/protocol.md.
import { type Headers, headerBytes, MAX_HEADER_BYTES } from './header-values.js';
import { setField } from './record.js';

const FORMAT_VERSION = 1;
const MAX_ERROR_LENGTH = 500;

/** A copy may use the room that the limit on context data leaves below amqplib's 64 KiB. */
export const MAX_COPY_HEADER_BYTES: number = MAX_HEADER_BYTES + 4000;

// Only these unprefixed names are read. Python hands headers on with `nameko.` in front, to other messages.
const VERSION = 'x-maitake-version';
const ATTEMPTS = 'x-maitake-attempt';
const ROUTING_KEY = 'x-maitake-routing-key';
const ERROR_TYPE = 'x-maitake-error-type';
const ERROR = 'x-maitake-error';
const FAILED_AT = 'x-maitake-failed-at';

export interface Failure {
  /** How many attempts have failed. */
  attempts: number;
  /** The event's type. A copy is routed by queue name, so its own routing key no longer says. */
  routingKey: string;
  errorType: string;
  error: string;
  /** ISO 8601. */
  failedAt: string;
}

/** A message's history, or `undefined` when it has never failed. */
export function readFailure(headers: Headers): Failure | undefined {
  if (typeof headers[VERSION] !== 'number') return undefined;
  const text = (key: string): string => (typeof headers[key] === 'string' ? headers[key] : '');
  const attempts = headers[ATTEMPTS];
  return {
    attempts: typeof attempts === 'number' && Number.isSafeInteger(attempts) && attempts > 0 ? attempts : 0,
    routingKey: text(ROUTING_KEY),
    errorType: text(ERROR_TYPE),
    error: text(ERROR),
    failedAt: text(FAILED_AT),
  };
}

/** The headers of a copy: the failure, and each of the original's that fits. `dropped` names those that do not. */
export function withFailure(
  original: Headers,
  failure: Failure,
  maxBytes: number = MAX_COPY_HEADER_BYTES,
): { headers: Headers; dropped: string[] } {
  const headers: Headers = {
    [VERSION]: FORMAT_VERSION,
    [ATTEMPTS]: failure.attempts,
    [ROUTING_KEY]: failure.routingKey,
    [ERROR_TYPE]: failure.errorType.slice(0, 100),
    [ERROR]: failure.error.slice(0, MAX_ERROR_LENGTH),
    [FAILED_AT]: failure.failedAt,
  };
  const dropped: string[] = [];
  let room = maxBytes - headerBytes(headers);
  const bySize = Object.entries(original)
    // The broker acts on these: CC would send the copy to other queues, and x-death can make it drop one.
    .filter(([key]) => !key.startsWith('x-') && key !== 'CC' && key !== 'BCC')
    .map(([key, value]) => ({ key, value, bytes: 1 + Buffer.byteLength(key) + headerBytes(value) }))
    .sort((a, b) => a.bytes - b.bytes);
  for (const { key, value, bytes } of bySize) {
    room -= bytes;
    if (room >= 0) setField(headers, key, value);
    else dropped.push(key);
  }
  return { headers, dropped };
}
