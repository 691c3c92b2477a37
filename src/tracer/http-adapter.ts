import type { Worker } from '../index.js';
import { isObject, type TraceAdapter } from './record.js';
import { isCredential, REDACTED, redactCredentials, redactPaths, stepsOf } from './redact.js';
import { snapshot } from './snapshot.js';

/** The address, without the sensitive arguments that it carries. */
function safeUrl(request: Request, { sensitiveArguments, options }: Worker['entrypoint']): URL {
  const url = new URL(request.url);
  const paths = sensitiveArguments.map(stepsOf);
  for (const key of new Set(url.searchParams.keys())) {
    const listed = paths.some(([part, name = '*']) => part === 'query' && (name === key || name === '*'));
    if (listed || isCredential(key)) url.searchParams.set(key, REDACTED);
  }
  // A schema may have changed a parameter beyond recognition, so the route stands in for the whole path.
  const route = String(options.path);
  if (paths.some(([part]) => part === 'params' || route.split(/\W/).includes(part ?? '/'))) url.pathname = route;
  return url;
}

function asText(copy: unknown): string {
  return typeof copy === 'string' ? copy : JSON.stringify(copy);
}

function callArgs({ input, entrypoint }: Worker): unknown {
  const { request, remoteAddress } = input;
  if (!(request instanceof Request)) return input;
  const checked = redactPaths(snapshot({ params: input.params, body: input.body }), entrypoint.sensitiveArguments);
  const { params, body } = isObject(checked) ? checked : {};
  const headers = Object.fromEntries([...request.headers].map(([name, value]) => [name.replaceAll('-', '_'), value]));
  const url = safeUrl(request, entrypoint);
  return {
    ...(isObject(params) && params),
    request: {
      url: url.href,
      method: request.method,
      data: body === undefined ? {} : asText(body),
      headers: redactCredentials(headers),
      env: {
        ...(typeof remoteAddress === 'string' && { remote_addr: remoteAddress }),
        server_name: url.hostname,
        server_port: url.port || (url.protocol === 'https:' ? '443' : '80'),
      },
    },
  };
}

function response(result: unknown): unknown {
  if (result instanceof Response) {
    const length = result.headers.get('content-length');
    return {
      content_type: result.headers.get('content-type'),
      // The body is a stream, and belongs to the client.
      data: null,
      status_code: result.status,
      content_length: length === null ? null : Number(length),
    };
  }
  if (result === undefined) return { content_type: null, data: '', status_code: 204, content_length: 0 };
  const data = asText(snapshot(result));
  return {
    content_type: typeof result === 'string' ? 'text/plain; charset=utf-8' : 'application/json',
    data,
    status_code: 200,
    content_length: Buffer.byteLength(typeof result === 'string' ? result : data),
  };
}

/** The default adapter for `HttpRequestHandler`. It describes a request and a response, and reads neither's stream. */
export const httpAdapter: TraceAdapter = Object.freeze({ callArgs, response });
