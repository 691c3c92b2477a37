import type { Dependency, Injected, Service } from '../index.js';
import { type DeepMock, deepMock } from './deep-mock.js';
import { checkNames } from './extensions.js';

/** What a service's handlers see as `ctx.deps`. */
export type DepsOf<S extends Service> = Injected<S['dependencies']>;

/** What can stand in for a dependency: an object needs only the members that the test reaches. */
type StandIn<T> = T extends (...args: never[]) => unknown ? T : T extends object ? Partial<T> : T;

/** Values for some of a service's dependencies. `Given` may name no other. */
export type StandIns<S extends Service, Given> = {
  readonly [K in keyof DepsOf<S>]?: StandIn<DepsOf<S>[K]>;
} & { readonly [K in Exclude<keyof Given, keyof DepsOf<S>>]: never };

/** A dependency that gives every worker the same value. */
export interface MockDependency<Value> extends Dependency<Value> {
  /** What it injects. */
  readonly value: Value;
}

/** A copy of a service, and what its replaced dependencies inject. */
export interface Replaced<S, Mocks> {
  /** The copy, to give to `start`. */
  readonly service: S;
  /** By the name that each has in `ctx.deps`. */
  readonly mocks: Mocks;
}

/**
 * A dependency that injects `value`, or else a deep mock.
 *
 * @example
 * const mailer = mockDependency<Mailer>();
 * mailer.value.send.mockResolvedValue('sent');
 */
export function mockDependency<Value>(): MockDependency<DeepMock<Value>>;
/** A dependency that injects `value` as it is. */
export function mockDependency<Value>(value: Value): MockDependency<Value>;
export function mockDependency(...given: unknown[]): MockDependency<unknown> {
  const value = given.length > 0 ? given[0] : deepMock('dependency');
  return { value, inject: () => value };
}

/**
 * Copies a service with some dependencies replaced, by deep mocks or by the given values. Those it replaces are
 * never started.
 *
 * @example
 * const { service, mocks } = replaceDependencies(orders, ['stock']);
 * mocks.stock.reserve.mockResolvedValue({ left: 3 });
 */
export function replaceDependencies<S extends Service, Name extends keyof DepsOf<S> & string>(
  service: S,
  names: Name | readonly Name[],
): Replaced<S, { readonly [K in Name]: DeepMock<DepsOf<S>[K]> }>;
/** Like the form with names, but injects the values that are given. */
export function replaceDependencies<S extends Service, Given extends object>(
  service: S,
  values: Given & StandIns<S, Given>,
): Replaced<S, Given>;
export function replaceDependencies(service: Service, wanted: string | object): Replaced<Service, object> {
  const listed = typeof wanted === 'string' ? [wanted] : wanted;
  const values = Array.isArray(listed) ? listed.map((name) => [name, deepMock(name)] as const) : Object.entries(listed);
  const mocks = Object.fromEntries(values);
  checkNames(service, 'dependency', Object.keys(mocks));
  const providers = Object.fromEntries(values.map(([name, value]) => [name, mockDependency(value)]));
  const dependencies = Object.freeze({ ...service.dependencies, ...providers });
  return { service: Object.freeze({ ...service, dependencies }), mocks };
}
