import { inspect } from 'node:util';
import { fn, type Mock } from '@vitest/spy';

/**
 * `T` with a spy for each function, however deep. A field that holds data can be assigned. Until it is told otherwise,
 * a spy returns its `returnValue`, another deep mock, so that chains such as `db.table('a').insert(row)` work.
 */
export type DeepMock<T> = unknown extends T
  ? Mock
  : T extends (...args: never[]) => unknown
    ? Mock<T> & Members<T> & { returnValue: DeepMock<Awaited<ReturnType<T>>> }
    : T extends object
      ? Members<T> & T
      : T;

type Members<T> = { -readonly [K in keyof T]: DeepMock<T[K]> };

const PROBES = /^(then|toJSON|asymmetricMatch|nodeType|tagName|hasAttribute|_isMockFunction|\$\$typeof|@@.*)$/;

/** Whether `await`, JSON.stringify, or a test runner's matchers and printers read this key to tell what a value is. */
export function isProbe(key: string): boolean {
  return PROBES.test(key);
}

/** A spy whose every member is another, made on first use and named by its path. */
export function deepMock<T>(path: string): DeepMock<T> {
  const spy: Mock = fn(() => get(spy, 'returnValue')).mockName(path);
  const members = new Map<string, unknown>();
  const describe = (): string => `[mock ${path}]`;
  Object.defineProperties(spy, { [inspect.custom]: { value: describe }, [Symbol.toPrimitive]: { value: describe } });
  const get = (_spy: Mock, key: string | symbol): unknown => {
    if (typeof key === 'string' && members.has(key)) return members.get(key);
    // `call`, `apply` and `bind` are also common names of a dependency's own methods.
    const borrowed = !path.includes('.') && (key === 'call' || key === 'apply' || key === 'bind');
    if (typeof key === 'symbol' || (key in spy && !borrowed) || isProbe(key)) return Reflect.get(spy, key);
    // Jest takes a function with `calls.all` and `calls.count` for a Jasmine spy.
    if (key === 'all' && path.endsWith('.calls')) return undefined;
    members.set(key, deepMock(`${path}.${key}`));
    return members.get(key);
  };
  const set = (_spy: Mock, key: string | symbol, value: unknown): boolean => {
    if (typeof key === 'symbol') return Reflect.set(spy, key, value);
    members.set(key, value);
    return true;
  };
  // It has whatever members `T` has.
  return new Proxy(spy, { get, set }) as DeepMock<T>;
}
