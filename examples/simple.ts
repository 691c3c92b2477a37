import { setTimeout as sleep } from 'node:timers/promises';
import { rpc, service } from 'maitake';
import { z } from 'zod';

function fibonacci(n: number): bigint {
  let [a, b] = [0n, 1n];
  for (let step = 0; step < n; step++) [a, b] = [b, a + b];
  return a;
}

export const simple = service('simple', {
  hello: rpc({ params: { name: z.string() }, handler: ({ name }) => `Hello, ${name}!` }),
  sub: rpc({ params: { a: z.number(), b: z.number() }, handler: ({ a, b }) => a - b }),
  sleep: rpc({
    params: { seconds: z.number().min(0).max(60) },
    handler: ({ seconds }, ctx) => sleep(seconds * 1000, `Slept for ${seconds} s.`, { signal: ctx.signal }),
  }),
  fibonacci: rpc({ params: { n: z.number().int().min(0).max(10_000) }, handler: ({ n }) => fibonacci(n) }),
});
