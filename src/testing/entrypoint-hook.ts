import type { ContextData, Runner, Service } from '../index.js';
import { EntrypointWaiterTimeout } from './errors.js';
import { checkRunning, type EntrypointCall, type MethodName } from './extensions.js';
import type { TestCallOptions } from './test-context.js';
import { timeoutOf, waitFor } from './wait.js';

/** Options of a hook. */
export interface EntrypointHookOptions {
  /** Each worker's context data. A call's own is merged over it. @default {} */
  contextData?: ContextData;
  /** How long a call may take before it rejects with `EntrypointWaiterTimeout` and aborts `ctx.signal`. `Infinity` turns it off. @default 30_000 */
  timeoutMs?: number;
}

/**
 * Gives a function that runs any entrypoint as a real worker, with real dependencies and middleware, but with no
 * message. Once the worker is torn down, it returns the handler's own result or throws its own error.
 *
 * @example
 * const place = entrypointHook(runner, orders, 'place', { contextData: { language: 'fr' } });
 * const left = await place({ sku: 'a1' });
 */
export function entrypointHook<S extends Service, Method extends MethodName<S>>(
  runner: Runner,
  service: S,
  method: Method,
  options: EntrypointHookOptions = {},
): EntrypointCall<S['entrypoints'][Method], TestCallOptions> {
  checkRunning(runner, service, method);
  const limits = { runner, label: `${service.name}.${method}`, timeoutMs: timeoutOf(options) };
  const hook = async (input?: unknown, { contextData, signal }: TestCallOptions = {}): Promise<unknown> => {
    const abandoned = new AbortController();
    const outcome = runner.spawn(service, method, input, {
      data: { ...options.contextData, ...contextData },
      signal: signal ? AbortSignal.any([signal, abandoned.signal]) : abandoned.signal,
    });
    try {
      return await waitFor(outcome, limits);
    } catch (error) {
      // Else the worker that hangs would also hold up the runner's stop.
      if (error instanceof EntrypointWaiterTimeout) abandoned.abort(error);
      throw error;
    }
  };
  // The runner is untyped; the service says what this method takes and gives.
  return hook as EntrypointCall<S['entrypoints'][Method], TestCallOptions>;
}
