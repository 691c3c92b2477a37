import { onTestFinished } from 'vitest';
import { service, start } from '../../src/index.js';
import { webServer } from '../../src/web/index.js';
import { captureLogs } from '../support/logger.js';

/** Runs entrypoints as the service `site` on a free loopback port, until the test ends. */
export async function serve(entrypoints, { web = undefined, dependencies = {}, maxWorkers = undefined } = {}) {
  const logger = captureLogs();
  const site = service(
    { name: 'site', maxWorkers, dependencies: { ...(web && { web: webServer(web) }), ...dependencies } },
    entrypoints,
  );
  const runner = await start([site], { amqpUri: 'memory://', webServerAddress: '127.0.0.1:0', logger });
  onTestFinished(() => runner.stop({ timeoutMs: 1000 }));
  const url = String(logger.lines.find(({ fields }) => fields.url).fields.url);
  return { runner, logger, url, port: Number(new URL(url).port), ask: (path, init = {}) => ask(url + path, init) };
}

/** The status, and the body: parsed if it is JSON. */
export async function ask(url, init = {}) {
  const response = await fetch(url, init);
  const isJson = response.headers.get('content-type') === 'application/json';
  return [response.status, await (isJson ? response.json() : response.text())];
}

export function json(value, method = 'POST') {
  return { method, headers: { 'content-type': 'application/json' }, body: JSON.stringify(value) };
}

/** A promise that the test resolves. */
export function gate() {
  let open = () => {};
  const opened = new Promise<void>((resolve) => {
    open = resolve;
  });
  return { open, opened };
}
