import { createRequire } from 'node:module';
import { join } from 'node:path';

/** Loads a package of bench/third-party from where it was installed. `Api` is the part of it that is used. */
export function thirdParty<Api>(name: string): Api {
  return createRequire(join(process.env.BENCH_PACKAGES ?? '', 'package.json'))(name);
}
