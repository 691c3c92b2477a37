import { type CommonOptions, type Context, type Entrypoint, entrypoint } from '../index.js';

/** What an entrypoint that only a hook reaches is made from. */
export interface DummyOptions<Deps, Input, Result> extends CommonOptions {
  /** The work. */
  handler: (input: Input, ctx: Context<Deps>) => Result | Promise<Result>;
}

/** What an entrypoint that fires once is made from. */
export interface OnceOptions<Deps, Input, Result> extends DummyOptions<Deps, Input, Result> {
  /** What the handler is given. @default undefined */
  args?: Input;
}

/**
 * An entrypoint that listens to nothing, so that only a hook fires it. It gives a dependency under test a worker.
 *
 * @example
 * service({ name: 'probe', dependencies: { db } }, { count: dummy({ handler: (_input, ctx) => ctx.deps.db.count() }) });
 */
export function dummy<Deps = unknown, Input = unknown, Result = unknown>(
  options: DummyOptions<Deps, Input, Result>,
): Entrypoint<Deps, NoInfer<Input>, NoInfer<Result>> {
  return entrypoint<Deps, Input, Result>({ ...options, type: 'Entrypoint', options, start(): void {} });
}

/**
 * An entrypoint that fires once, when the runner has started. A waiter made right after `await start(…)` sees it.
 *
 * @example
 * once({ args: { sku: 'a1' }, handler: ({ sku }, ctx) => ctx.deps.stock.reserve({ sku }) });
 */
export function once<Deps = unknown, Input = undefined, Result = unknown>(
  options: OnceOptions<Deps, Input, Result>,
): Entrypoint<Deps, NoInfer<Input> | undefined, NoInfer<Result>> {
  return entrypoint<Deps, Input, Result, Input | undefined>({
    ...options,
    type: 'Once',
    options,
    // With no `args`, Input is `undefined`.
    parse: (input) => (input === undefined ? options.args : input) as Input,
    start(host, spawn) {
      let timer: NodeJS.Timeout | undefined;
      let fired = false;
      const fire = (): void => {
        if (!fired) void spawn(undefined);
        fired = true;
      };
      // A worker that was already queued would end before `start` resolves, and so before any waiter listens.
      const fireWhenRunning = (): void => {
        if (host.health().state === 'running') fire();
        else timer = setTimeout(fireWhenRunning, 1);
      };
      timer = setTimeout(fireWhenRunning, 0);
      // A runner that is stopped at once still runs it; one that failed to start cancels it.
      return () => {
        clearTimeout(timer);
        fire();
      };
    },
  });
}
