import { expectTypeOf, test } from 'vitest';
import { rpc, service } from '../index.js';
import { threadPool } from './index.js';

interface Work {
  fibonacci(n: number): number;
  digest(text: string, rounds?: number): Promise<Buffer>;
  toJSON(): string;
  limit: number;
}

test("a module's functions become async calls", () => {
  service(
    { name: 'maths', dependencies: { work: threadPool<Work>('/work.js') } },
    {
      run: rpc({
        handler(_params, { deps }) {
          expectTypeOf<keyof typeof deps.work>().toEqualTypeOf<'fibonacci' | 'digest'>();
          expectTypeOf(deps.work.fibonacci).toEqualTypeOf<(n: number) => Promise<number>>();
          expectTypeOf(deps.work.digest).toEqualTypeOf<(text: string, rounds?: number) => Promise<Uint8Array>>();
        },
      }),
    },
  );
});
