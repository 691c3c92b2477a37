import { Hono, type Context as HonoContext } from 'hono';
import type { HTTPException } from 'hono/http-exception';
import { TrieRouter } from 'hono/router/trie-router';
import type { Logger } from '../index.js';
import type { WebEnv } from './exchange.js';
import type { Intake } from './intake.js';
import { Refusal, reportFailure } from './refusal.js';
import { errorResponse } from './responses.js';
import { mostSpecificFirst, type Route } from './routes.js';
import type { Settings } from './settings.js';

/** Known by its shape, as Hono itself does, since middleware may bring its own copy of Hono. */
export function isHttpException(error: unknown): error is HTTPException {
  return error instanceof Error && 'getResponse' in error;
}

/** The Hono app for these routes. */
export function buildApp(
  declared: readonly Route[],
  settings: Settings,
  { log, intake }: { log: Logger; intake: Intake },
): Hono<WebEnv> {
  const routes = mostSpecificFirst(declared);
  const app = new Hono<WebEnv>();
  const methodsByPath = new TrieRouter<readonly string[]>();
  const on = (route: Route, handler: Parameters<typeof app.notFound>[0]): unknown =>
    app.on([...route.methods], route.path, handler);

  for (const route of routes) if (route.bare) on(route, route.answer);
  // In reverse, so that the route that will answer has the last word.
  for (const { methods, path, maxBodyBytes = settings.maxBodyBytes } of routes.toReversed()) {
    methodsByPath.add('ALL', path, methods);
    app.on([...methods], path, (c, next) => {
      c.env.maxBodyBytes = maxBodyBytes;
      return next();
    });
  }
  for (const middleware of settings.middleware) app.use(middleware);
  for (const route of routes) {
    for (const middleware of route.middleware ?? []) app.on([...route.methods], route.path, middleware);
    if (!route.bare) on(route, async (c) => settle(c, await route.answer(c)));
  }
  app.notFound((c) => {
    // Until the runner has started, a route that is unknown may be yet to come.
    if (intake.starting) return settle(c, errorResponse(new Refusal('ServiceUnavailable', 'The service is starting.')));
    const methods = methodsByPath.match('ALL', c.req.path)[0].flatMap(([each]) => each);
    return settle(c, unmatched(c, methods));
  });
  app.onError((error, c) => {
    if (isHttpException(error)) return settle(c, error.getResponse());
    const refusal =
      error instanceof Refusal ? error : reportFailure(log, `answering a ${c.req.method} request failed`, error);
    return settle(c, errorResponse(refusal));
  });
  return app;
}

/** Makes this the answer, with the headers and cookies that middleware has set so far. Its own headers win. */
function settle(c: HonoContext<WebEnv>, response: Response): Response {
  if (c.finalized) return response;
  // A copy, since nothing can be added to the headers of a redirect or of a fetched response.
  const merged = new Response(response.body, response);
  for (const [name, value] of c.res.headers) {
    if (name === 'set-cookie' || !merged.headers.has(name)) merged.headers.append(name, value);
  }
  // Hono would merge the two itself, and lose the handler's cookies to those of middleware.
  c.res = undefined;
  c.res = merged;
  return merged;
}

function unmatched(c: HonoContext<WebEnv>, methods: readonly string[]): Response {
  if (methods.length === 0) return errorResponse(new Refusal('NotFound', 'No route has this path.'));
  const allow = [...new Set([...methods, ...(methods.includes('GET') ? ['HEAD'] : []), 'OPTIONS'])].sort().join(', ');
  const response =
    c.req.method === 'OPTIONS'
      ? new Response(null, { status: 204 })
      : errorResponse(new Refusal('MethodNotAllowed', `This path takes ${allow}.`));
  response.headers.set('allow', allow);
  return response;
}
