import type { Context as HonoContext } from 'hono';
import { MalformedRequest } from '../index.js';
import { isHttpException } from './app.js';
import type { WebEnv } from './exchange.js';
import type { Target } from './intake.js';
import { readJson } from './json.js';
import { Refusal, reportFailure } from './refusal.js';
import { errorResponse, resultResponse } from './responses.js';
import type { Server } from './server.js';

/** A request's parts, before their schemas have seen them. */
export interface Parts {
  params?: unknown;
  query?: unknown;
  body?: unknown;
  request?: Request;
  remoteAddress?: string;
}

const JSON_TYPE = /^application\/(?:[\w.+-]+\+)?json\s*(?:;|$)/i;

/** Takes one request through a worker. */
export async function answerRequest(
  c: HonoContext<WebEnv>,
  server: Server,
  target: Target<Parts> & { takesJson: boolean },
): Promise<Response> {
  const { intake, settings } = server;
  const { signal, ended } = c.env;
  intake.checkOpen();
  intake.track(ended);
  const parts = await readParts(c, target.takesJson);
  const data = await settings.contextData(c);
  const answer = await intake.run(target, parts, { data, signal, maxWaiting: settings.maxWaiting });
  if (!answer.ok) return isHttpException(answer.error) ? answer.error.getResponse() : errorResponse(answer.error);
  const { log, serviceName, name } = target.host;
  const report = (error: unknown): Refusal =>
    reportFailure(log, `sending the result of ${serviceName}.${name} failed`, error, answer.worker?.ctx.callId);
  const onFailure = (error: unknown): void => {
    if (!signal.aborted) report(error);
    c.env.outgoing.destroy();
  };
  try {
    const response = resultResponse(answer.result, { draining: intake.draining, onFailure });
    // Nobody will read this body, and its source may hold something until it is told so.
    const unread = answer.result instanceof Response && (c.req.method === 'HEAD' || signal.aborted);
    if (unread) response.body?.cancel().catch(() => {});
    return unread ? new Response(null, response) : response;
  } catch (error) {
    throw report(error);
  }
}

/** Reads the whole body first, so that a slow client holds no worker. */
async function readParts(c: HonoContext<WebEnv>, takesJson: boolean): Promise<Parts> {
  const { raw } = c.req;
  const { remoteAddress } = c.env.incoming.socket;
  const bytes = raw.body ? new Uint8Array(await c.req.arrayBuffer()) : undefined;
  const query = Object.entries(c.req.queries()).map(([name, all]) => [name, all.length === 1 ? all[0] : all]);
  const request = bytes
    ? new Request(raw.url, { method: raw.method, headers: raw.headers, body: bytes, signal: c.env.signal })
    : raw;
  // A request's signal follows another only while the request is alive, and a stream may keep just the signal.
  void c.env.ended.then(() => request);
  return {
    params: c.req.param(),
    query: Object.fromEntries(query),
    body: takesJson && bytes?.length ? parseBody(bytes, raw.headers) : undefined,
    request,
    remoteAddress,
  };
}

function parseBody(bytes: Uint8Array, headers: Headers): unknown {
  // Any page can post a form or plain text with the user's cookies; for JSON a browser asks the server first.
  if (!JSON_TYPE.test(headers.get('content-type') ?? '')) {
    throw new Refusal('UnsupportedMediaType', 'The body must be JSON, sent with Content-Type: application/json.');
  }
  if ((headers.get('content-encoding') ?? 'identity') !== 'identity') {
    throw new Refusal('UnsupportedMediaType', 'The body must not be compressed.');
  }
  try {
    return readJson(bytes);
  } catch (error) {
    throw error instanceof MalformedRequest ? new Refusal('MalformedRequest', error.message) : error;
  }
}
