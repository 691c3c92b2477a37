import { setTimeout as sleep } from 'node:timers/promises';

/** A timer that `Infinity` turns off. */
export function after(ms: number, action: () => void): NodeJS.Timeout | undefined {
  return ms === Number.POSITIVE_INFINITY ? undefined : setTimeout(action, ms);
}

/** Whether `work` settled within `ms`. It is not cancelled, and its error is not passed on. */
export function settlesWithin(work: Promise<unknown>, ms: number): Promise<boolean> {
  return new Promise((resolve) => {
    const timer = after(ms, () => resolve(false));
    const settled = (): void => {
      clearTimeout(timer);
      resolve(true);
    };
    work.then(settled, settled);
  });
}

/** Waits about 0.1 s, doubling with each failure up to 5 s. Jitter keeps a fleet from returning all at once. */
export async function backOff(failures: number, signal: AbortSignal): Promise<void> {
  const ceiling = Math.min(5000, 100 * 2 ** failures);
  await sleep(ceiling * (0.5 + Math.random() / 2), undefined, { signal }).catch(() => {});
}

const abortListeners = new WeakMap<AbortSignal, Set<() => void>>();

/** Listens until the returned function is called. Any number may share a signal without Node's leak warning. */
export function onAbort(signal: AbortSignal, listener: () => void): () => void {
  const listeners = abortListeners.get(signal) ?? new Set();
  if (!abortListeners.has(signal)) {
    abortListeners.set(signal, listeners);
    signal.addEventListener('abort', () => {
      for (const each of listeners) each();
    });
  }
  listeners.add(listener);
  return () => listeners.delete(listener);
}
