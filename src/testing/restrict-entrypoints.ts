import type { Service } from '../index.js';
import { checkNames, type MethodName } from './extensions.js';

/**
 * Copies a service so that only the named entrypoints listen. Hooks still reach the others.
 *
 * @example
 * const runner = await start([restrictEntrypoints(orders, 'place')], { amqpUri: 'memory://' });
 */
export function restrictEntrypoints<S extends Service>(service: S, ...names: MethodName<S>[]): S {
  checkNames(service, 'entrypoint', names);
  const listening = new Set<string>(names);
  const entrypoints = Object.entries(service.entrypoints).map(([name, entrypoint]) => [
    name,
    listening.has(name) ? entrypoint : Object.freeze({ ...entrypoint, start(): void {} }),
  ]);
  return Object.freeze({ ...service, entrypoints: Object.freeze(Object.fromEntries(entrypoints)) });
}
