import type { ContextData } from '../wire/context-data.js';
import { ConfigError } from '../wire/errors.js';
import type { ErrorClass } from '../wire/remote-error.js';
import type { Context, MessageInfo } from './context.js';
import type { Host } from './host.js';
import type { Outcome, Worker } from './worker.js';

/** Options of one run. */
export interface SpawnOptions {
  /** The worker's context data. A `call_id_stack` in it names the worker's ancestors. @default {} */
  data?: ContextData;
  /** Aborts `ctx.signal`, or cancels the run if it still waits for a slot. @default none */
  signal?: AbortSignal;
  /** What `ctx` tells of the message that caused the work. @default nothing */
  message?: Partial<MessageInfo>;
  /** Sees the worker as soon as it has a slot, before its dependencies are injected. @default none */
  onStart?: (worker: Worker) => void;
}

/**
 * Waits for a free slot, runs a worker, tears it down and gives its outcome. It never rejects.
 * No slot is free until the whole runner has started, so `start` must not await it.
 */
export type Spawn<Input = unknown, Result = unknown> = (
  input: Input,
  options?: SpawnOptions,
) => Promise<Outcome<Result>>;

/** Stops taking work. It may wait for what it has taken; `deadline` aborts when the runner waits no longer. */
export type StopListening = (deadline: AbortSignal) => unknown;

/** Options that every kind of entrypoint takes. */
export interface CommonOptions {
  /** Errors that are the caller's fault. They are logged as warnings, with no stack. @default [] */
  expectedErrors?: readonly ErrorClass[];
  /** Paths such as `card.number` or `cards[*].number`, kept out of traces and validation errors. @default [] */
  sensitiveArguments?: readonly string[];
  /** Shown by `maitake describe`, and in generated types. @default none */
  description?: string;
}

/** What tools can read of an entrypoint. */
export interface EntrypointInfo {
  /** Its kind, by Nameko's name where there is one: `Rpc`, `EventHandler`, `Timer`, `HttpRequestHandler`. */
  readonly type: string;
  /** Errors that are the caller's fault. */
  readonly expectedErrors: readonly ErrorClass[];
  /** Paths into the input that must not be shown. */
  readonly sensitiveArguments: readonly string[];
  /** The options that it was declared with. */
  readonly options: Readonly<Record<string, unknown>>;
}

/** A way to start workers. `Input` is what `spawn` takes, and `Result` what the handler gives. */
export interface Entrypoint<Deps = unknown, Input = never, Result = unknown> extends EntrypointInfo {
  /** Checks an input and gives what `handler` takes, or a promise of it. `name` is the entrypoint's key. */
  readonly parse: (input: Input, name: string) => unknown;
  /** Takes what `parse` gave. */
  readonly handler: (parsed: never, ctx: Context<Deps>) => Result | Promise<Result>;
  /** Starts listening. */
  // biome-ignore lint/suspicious/noConfusingVoidType: a function with nothing to stop returns nothing
  readonly start: (host: Host, spawn: Spawn) => StopListening | void | Promise<StopListening | void>;
}

/** What an entrypoint is made from. */
export interface EntrypointOptions<Deps, Input, Parsed, Result> extends CommonOptions {
  /** The name of its kind, as traces and metrics show it. */
  type: string;
  /** Checks an input before a worker starts; throw `IncorrectSignature` to refuse it. @default takes it as it is */
  parse?: (input: Input, name: string) => Parsed | Promise<Parsed>;
  /** The work. */
  handler: (input: Parsed, ctx: Context<Deps>) => Result | Promise<Result>;
  /** Starts listening, and gives how to stop. A runner calls all its entrypoints' `start` in the same tick. */
  // biome-ignore lint/suspicious/noConfusingVoidType: a function with nothing to stop returns nothing
  start: (host: Host, spawn: Spawn<Input, Result>) => StopListening | void | Promise<StopListening | void>;
  /** What tools see as `entrypoint.options`. @default this object */
  options?: object;
}

/**
 * Makes a kind of entrypoint. `rpc`, `timer` and `http` are made with it.
 *
 * @example
 * const onHangUp = entrypoint({
 *   type: 'Signal',
 *   handler: (signal: string, ctx) => ctx.log.info(signal),
 *   start(_host, spawn) {
 *     const listener = (signal: string) => spawn(signal);
 *     process.on('SIGHUP', listener);
 *     return () => process.off('SIGHUP', listener);
 *   },
 * });
 */
export function entrypoint<Deps = unknown, Parsed = unknown, Result = unknown, Input = Parsed>(
  definition: EntrypointOptions<Deps, Input, Parsed, Result>,
): Entrypoint<Deps, NoInfer<Input>, NoInfer<Result>> {
  const { type, handler, start, parse = (input: Input): unknown => input } = definition;
  const options: Record<string, unknown> = { ...(definition.options ?? definition) };
  // Built-in kinds wrap the user's handler, which is then only to be seen among the options.
  if (typeof handler !== 'function' || ('handler' in options && typeof options.handler !== 'function')) {
    throw new ConfigError(`An entrypoint of type ${type} needs a \`handler\` function.`);
  }
  if (typeof start !== 'function') throw new ConfigError(`An entrypoint of type ${type} needs a \`start\` function.`);
  // Nameko takes a bare string too. Read here as a list of letters, it would leave the secret in every trace.
  if (!Array.isArray(definition.sensitiveArguments ?? [])) {
    throw new ConfigError("`sensitiveArguments` must be a list of paths, such as ['card.number'].");
  }
  return Object.freeze({
    type,
    expectedErrors: definition.expectedErrors ?? [],
    sensitiveArguments: definition.sensitiveArguments ?? [],
    options: Object.freeze(options),
    parse,
    handler,
    // The runner gives each entrypoint the spawn that runs its own handler.
    start: start as Entrypoint['start'],
  });
}
