import { createProxy, type ProxyOptions, type Remote } from '../client/proxy.js';
import { type Dependency, dependency } from '../service/dependency.js';
import { checkServiceName } from '../wire/names.js';
import { messagingOf } from './messaging-of.js';

/**
 * A dependency that calls another service, handing on the worker's context data.
 * `T` is `typeof` that service, or an interface for a service in another language.
 *
 * @example
 * serviceProxy<{ add(params: { a: number; b: number }): number }>('maths');
 */
export function serviceProxy<T>(name: string, options?: ProxyOptions): Dependency<Remote<T>, void> {
  checkServiceName(name);
  return dependency({
    start: (host) => messagingOf(host).connect(),
    inject: (worker) => createProxy<T>(worker.ctx.rpc.call, name, options),
  });
}
