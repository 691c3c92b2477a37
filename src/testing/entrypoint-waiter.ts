import type { Outcome, Runner, Service, Worker } from '../index.js';
import { checkRunning, type MethodName, type ResultOf } from './extensions.js';
import { timeoutOf, waitFor } from './wait.js';

/** Options of a waiter. */
export interface EntrypointWaiterOptions<Result = unknown> {
  /** How long to wait before rejecting with `EntrypointWaiterTimeout`. `Infinity` turns it off. @default 30_000 */
  timeoutMs?: number;
  /** Sees each of the entrypoint's workers, until it returns true. What it throws rejects the wait. @default the first */
  callback?: (worker: Worker, result: Result | undefined, error: unknown) => unknown;
}

/**
 * Listens from now on for an entrypoint to fire, and settles with its result or error once the worker is torn down.
 * It rejects with `Closed` when the runner has stopped.
 *
 * @example
 * const audited = entrypointWaiter(runner, stock, 'audit');
 * await client.dispatch(orderPlaced, { sku: 'a1' });
 * await audited;
 */
export function entrypointWaiter<S extends Service, Method extends MethodName<S>>(
  runner: Runner,
  service: S,
  method: Method,
  options: EntrypointWaiterOptions<ResultOf<S['entrypoints'][Method]>> = {},
): Promise<ResultOf<S['entrypoints'][Method]>> {
  type Result = ResultOf<S['entrypoints'][Method]>;
  checkRunning(runner, service, method);
  const limits = { runner, label: `${service.name}.${method}`, timeoutMs: timeoutOf(options) };
  const { callback = (): boolean => true } = options;
  let unlisten: () => void;
  const awaited = new Promise<Outcome>((resolve, reject) => {
    const judge = async (worker: Worker, outcome: Outcome): Promise<void> => {
      const [result, error] = outcome.ok ? [outcome.result, undefined] : [undefined, outcome.error];
      // The runner is untyped; the service says what this method gives.
      if (await callback(worker, result as Result | undefined, error)) resolve(outcome);
    };
    unlisten = runner.observe((worker, outcome) => {
      if (worker.ctx.serviceName === service.name && worker.ctx.methodName === method)
        judge(worker, outcome).catch(reject);
    });
  });
  const waiting = waitFor(awaited, limits).finally(() => unlisten());
  // A test awaits this only after the step that fires the entrypoint, and a failure until then is not unhandled.
  waiting.catch(() => {});
  return waiting as Promise<Result>;
}
