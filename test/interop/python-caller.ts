import { join } from 'node:path';
import { uniqueName } from '../support/names.js';
import { type NamekoEnvironment, startPython } from '../support/python.js';

export const pythonFile = (name: string): string => join(import.meta.dirname, 'python', name);

/** Whether the environment's kombu writes and reads `{"__type__": ..., "__value__": ...}`, as 5.3 and later do. */
export const hasTags = (environment: NamekoEnvironment): boolean => environment !== 'nameko2-kombu5.2';

export interface CallerOptions {
  /** More of Nameko's config. */
  config?: Record<string, unknown>;
  /** Context data, as Python source. */
  context?: string;
}

export interface PythonCaller {
  /**
   * Evaluates Python source in which `rpc` is Nameko's client and `dispatcher()` makes its event dispatcher.
   * Gives the result's `repr`, or `raises <class>: <message>`.
   */
  sees(uri: string, expression: string, options?: CallerOptions): Promise<string>;
  stop(): Promise<unknown>;
}

export async function startCaller(environment: NamekoEnvironment): Promise<PythonCaller> {
  const caller = await startPython([pythonFile('caller.py')], { environment });
  return {
    async sees(uri, expression, { config, context = '{}' } = {}) {
      const id = uniqueName('request');
      caller.stdin.write(`${JSON.stringify({ id, expression, context, config: { AMQP_URI: uri, ...config } })}\n`);
      const [, outcome] = await caller.waitFor(new RegExp(`${id} (.+)\n`), { timeoutMs: 90_000 });
      return JSON.parse(outcome as string);
    },
    stop: () => caller.stop(),
  };
}
