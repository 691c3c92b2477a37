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

/** The answer for what a handler returned. An event stream, which has no end of its own, ends at `draining`. */
export function resultResponse(result: unknown, draining: AbortSignal): Response {
  if (result === undefined) return new Response(null, { status: 204 });
  if (typeof result === 'string') return textResponse(result, 'text/plain; charset=utf-8');
  if (!(result instanceof Response)) return jsonResponse(result);
  const endless = result.headers.get('content-type')?.startsWith('text/event-stream');
  // A copy, since middleware cannot add to the headers of a redirect or of a fetched response.
  return new Response(endless && result.body ? endedBy(draining, result.body) : result.body, result);
}

function endedBy(signal: AbortSignal, source: ReadableStream<Uint8Array>): ReadableStream<Uint8Array> {
  let end = (): void => {};
  const { readable, writable } = new TransformStream<Uint8Array, Uint8Array>({
    start(controller) {
      end = () => controller.terminate();
    },
  });
  if (signal.aborted) end();
  else signal.addEventListener('abort', end);
  const unlisten = (): void => signal.removeEventListener('abort', end);
  // The source's failure reaches the reader through `readable`.
  source.pipeTo(writable).then(unlisten, unlisten);
  return readable;
}
