import type { Runner, Service } from '../index.js';
import { ExtensionNotFound } from './errors.js';

/** The names of a service's entrypoints. */
export type MethodName<S extends Service> = keyof S['entrypoints'] & string;

type InputOf<E> = E extends { readonly parse: (input: infer Input, name: string) => unknown } ? Input : never;

/** What an entrypoint's handler gives. */
export type ResultOf<E> = E extends { readonly handler: (...args: never[]) => infer Result } ? Awaited<Result> : never;

/**
 * Runs an entrypoint. It takes a method's parameters, an event's payload, a raw method's `{ args, kwargs }`, or what
 * another kind gives to `spawn`. That may be left out when nothing in it is required.
 */
export type EntrypointCall<E, Options> =
  undefined extends InputOf<E>
    ? (input?: InputOf<E>, options?: Options) => Promise<ResultOf<E>>
    : Record<never, never> extends InputOf<E>
      ? (input?: InputOf<E>, options?: Options) => Promise<ResultOf<E>>
      : (input: InputOf<E>, options?: Options) => Promise<ResultOf<E>>;

function notFound(owner: string, kind: string, name: string, known: readonly string[]): ExtensionNotFound {
  return new ExtensionNotFound(`${owner} has no ${kind} \`${name}\`. It has ${known.join(', ') || 'none'}.`);
}

export function checkNames(service: Service, kind: 'entrypoint' | 'dependency', names: readonly string[]): void {
  const known = Object.keys(kind === 'entrypoint' ? service.entrypoints : service.dependencies);
  for (const name of names) if (!known.includes(name)) throw notFound(`The service ${service.name}`, kind, name, known);
}

/** By name, so that a service stands for the copies that `replaceDependencies` and `restrictEntrypoints` make. */
export function checkRunning(runner: Runner, service: Service, method: string): void {
  const running = runner.services.find(({ name }) => name === service.name);
  const known = runner.services.map(({ name }) => name);
  if (!running) throw notFound('The runner', 'service', service.name ?? service, known);
  checkNames(running, 'entrypoint', [method]);
}
