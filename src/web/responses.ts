import { serializeError } from '../index.js';
import { writeJson } from './json.js';
import { Refusal } from './refusal.js';

/** With its length, so that the answer to HEAD has it too. */
export function textResponse(text: string, contentType: string, status = 200): Response {
  const headers = {
    'content-type': contentType,
    'content-length': String(Buffer.byteLength(text)),
    'x-content-type-options': 'nosniff',
  };
  return new Response(text, { status, headers });
}

export function jsonResponse(value: unknown, status = 200): Response {
  return textResponse(writeJson(value), 'application/json', status);
}

/** The answer for a refusal, or for another error that is the client's fault. */
export function errorResponse(error: unknown): Response {
  const { exc_type, value } = serializeError(error);
  const { status = 400, callId } = error instanceof Refusal ? error : {};
  const response = jsonResponse({ error: exc_type, message: value, callId }, status);
  if (status === 503) response.headers.set('retry-after', '1');
  return response;
}

/** What a streamed response needs of its surroundings. */
interface Streaming {
  /** Ends an event stream, which has no end of its own. */
  readonly draining: AbortSignal;
  /** Must cut the connection, so that the client does not take the part for the whole. */
  readonly onFailure: (error: unknown) => void;
}

/** The answer for what a handler returned. */
export function resultResponse(result: unknown, { draining, onFailure }: Streaming): Response {
  if (result === undefined) return new Response(null, { status: 204 });
  if (typeof result === 'string') return textResponse(result, 'text/plain; charset=utf-8');
  if (!(result instanceof Response)) return jsonResponse(result);
  if (result.bodyUsed) throw new TypeError('The body of this Response has been read. Make a new one for each request.');
  const endless = result.headers.get('content-type')?.startsWith('text/event-stream');
  return new Response(result.body && watched(result.body, onFailure, endless ? draining : undefined), result);
}

/** A stream that never fails, since the adapter would print the failure past the logger. */
function watched(
  source: ReadableStream<Uint8Array>,
  onFailure: Streaming['onFailure'],
  until: AbortSignal | undefined,
): ReadableStream<Uint8Array> {
  const reader = source.getReader();
  const cancel = (reason: unknown): void => void reader.cancel(reason).catch(() => {});
  if (until?.aborted) cancel(until.reason);
  else if (until) {
    const end = (): void => cancel(until.reason);
    const unlisten = (): void => until.removeEventListener('abort', end);
    until.addEventListener('abort', end);
    reader.closed.then(unlisten, unlisten);
  }
  return new ReadableStream({
    async pull(controller) {
      const chunk = await reader.read().catch(onFailure);
      if (!chunk || chunk.done) controller.close();
      else controller.enqueue(chunk.value);
    },
    cancel,
  });
}
