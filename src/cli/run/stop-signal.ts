import { constants } from 'node:os';
import { isSupervised, onOrders, report } from './supervision.js';

/** npm hands on a signal that the terminal has already sent to the whole group, so one Ctrl+C arrives twice. */
const ECHO_MS = 250;

/** Aborts at the first SIGINT or SIGTERM, or when the supervisor asks. A second signal exits at once. */
export function listenForStop(): AbortSignal {
  const stop = new AbortController();
  const echoMs = process.env.npm_lifecycle_event === undefined ? 0 : ECHO_MS;
  let first: number | undefined;
  for (const name of ['SIGINT', 'SIGTERM'] as const) {
    process.on(name, () => {
      if (first !== undefined && performance.now() - first >= echoMs) process.exit(128 + constants.signals[name]);
      first ??= performance.now();
      stop.abort();
    });
  }
  if (isSupervised()) {
    process.once('disconnect', () => stop.abort());
    onOrders((order) => order.maitake === 'stop' && stop.abort());
    void report({ maitake: 'listening' });
    if (!process.connected) stop.abort();
  }
  return stop.signal;
}

/** Resolves when the signal has aborted. */
export function whenAborted(signal: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    if (signal.aborted) resolve();
    else signal.addEventListener('abort', () => resolve(), { once: true });
  });
}
