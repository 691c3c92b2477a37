import type { Health } from '../index.js';
import { jsonResponse, textResponse } from './responses.js';
import type { Route } from './routes.js';
import type { Settings } from './settings.js';

/** The routes that tell of the runner itself. They start no worker, so they answer however busy it is. */
export function probeRoutes({ probes, metrics }: Settings, health: () => Health): Route[] {
  const common = { owner: 'webServer()', methods: ['GET'] };
  const routes: Route[] = [];
  if (probes) {
    const readiness = (): Response => {
      const { ready, state, broker } = health();
      return jsonResponse({ ready, state, broker }, ready ? 200 : 503);
    };
    routes.push(
      // A lost broker is no reason to restart the process, so being able to answer is all that counts here.
      { ...common, path: '/healthz', bare: true, answer: () => jsonResponse({ alive: true }) },
      { ...common, path: '/readyz', bare: true, answer: readiness },
    );
  }
  if (metrics) {
    const answer = async (): Promise<Response> => {
      const { body, contentType } = await metrics.render();
      return textResponse(body, contentType);
    };
    routes.push({ ...common, path: '/metrics', answer });
  }
  return routes;
}
