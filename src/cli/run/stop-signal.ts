import { constants } from 'node:os';
import { isSupervised } from './supervision.js';

/** Aborts at the first SIGINT or SIGTERM, or when the supervisor asks. A second signal exits at once. */
export function listenForStop(): AbortSignal {
  const stop = new AbortController();
  let signalled = false;
  for (const name of ['SIGINT', 'SIGTERM'] as const) {
    process.on(name, () => {
      if (signalled) process.exit(128 + constants.signals[name]);
      signalled = true;
      stop.abort();
    });
  }
  if (isSupervised()) {
    process.once('disconnect', () => stop.abort());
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
