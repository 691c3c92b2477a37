import { Closed, ConfigError, type Outcome, type Runner } from '../index.js';
import { EntrypointWaiterTimeout } from './errors.js';

const MAX_TIMER_MS = 2 ** 31 - 1;

export function timeoutOf({ timeoutMs = 30_000 }: { timeoutMs?: number }): number {
  if (timeoutMs === Number.POSITIVE_INFINITY || (timeoutMs > 0 && timeoutMs <= MAX_TIMER_MS)) return timeoutMs;
  throw new ConfigError(`timeoutMs must be above 0 and at most ${MAX_TIMER_MS}, or Infinity, but is ${timeoutMs}.`);
}

/** What the worker gave or threw, unless the time runs out or the runner stops first. */
export async function waitFor(
  outcome: Promise<Outcome>,
  { runner, label, timeoutMs }: { runner: Runner; label: string; timeoutMs: number },
): Promise<unknown> {
  // Made here, so that its stack points at the test.
  const late = new EntrypointWaiterTimeout(`Timeout on ${label} after ${timeoutMs} ms.`);
  let timer: NodeJS.Timeout | undefined;
  const givenUp = new Promise<never>((_resolve, reject) => {
    if (timeoutMs !== Number.POSITIVE_INFINITY) timer = setTimeout(reject, timeoutMs, late);
    void runner.stopped.then(() => reject(new Closed(`The runner stopped during the wait for ${label}.`)));
  });
  const ended = await Promise.race([outcome, givenUp]).finally(() => clearTimeout(timer));
  if (!ended.ok) throw ended.error;
  return ended.result;
}
