// The services of python/svc.py, on Maitake.
import { event, eventHandler, rpc, service, serviceProxy, unchecked } from 'maitake';
import { z } from 'zod';
import { eventually } from '../support/eventually.js';

class OutOfStock extends Error {
  readonly excArgs = ['no more', 42];
}
class KeyError extends Error {}
class ValueError extends Error {}

const greeted = event('greeter', 'greeted', z.object({ name: z.string() }));
const heard: unknown[] = [];

function raise(error: Error): never {
  throw error;
}

export const sink = service('sink', {
  take: rpc({ params: { value: unchecked() }, handler: ({ value }) => value }),
  boom: rpc({ handler: () => raise(new ValueError('bad value')) }),
  on_greeted: eventHandler(greeted, { handler: (payload) => void heard.push(payload) }),
  next_heard: rpc({ handler: () => eventually(() => heard.shift() ?? raise(new Error('No event came.'))) }),
});

export const greeter = service(
  { name: 'greeter', dependencies: { sink: serviceProxy<typeof sink>('sink') } },
  {
    hello: rpc({
      params: { name: z.string(), punctuation: z.string().default('!') },
      handler: ({ name, punctuation }) => `Hello, ${name}${punctuation}`,
    }),
    nothing: rpc({ handler: () => {} }),
    fail: rpc({ expectedErrors: [OutOfStock], handler: () => raise(new OutOfStock("('no more', 42)")) }),
    key_error: rpc({ handler: () => raise(new KeyError("'missing'")) }),
    unserializable: rpc({ handler: () => new Set([1, 2]) }),
    python_values: rpc({
      handler: () => ({
        aware: new Date('2026-01-02T03:04:05Z'),
        big: 2n ** 63n + 1n,
        whole_float: 3,
        tuple: [1, 2],
        int_keys: { 1: 'a' },
        text: 'ナメコ 🍄',
      }),
    }),
    not_finite: rpc({ handler: () => [Number.NaN, Number.POSITIVE_INFINITY, Number.NEGATIVE_INFINITY] }),
    relay: rpc({ params: { value: unchecked() }, handler: ({ value }, ctx) => ctx.deps.sink.take({ value }) }),
    relay_fail: rpc({ handler: (_, ctx) => ctx.rpc.call('sink', 'boom') }),
    emit: rpc({ params: { name: z.string() }, handler: ({ name }, ctx) => ctx.events.dispatch(greeted, { name }) }),
    echo: rpc({ params: { value: unchecked() }, handler: ({ value }) => value }),
  },
);
