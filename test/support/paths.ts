import { join, resolve } from 'node:path';

/** The checkout. */
export const root: string = join(import.meta.dirname, '..', '..');

/** Where what is slow to make is kept between runs. Checkouts can share one through `MAITAKE_CACHE_DIR`. */
export const cacheDir: string = resolve(root, process.env.MAITAKE_CACHE_DIR || '.cache');
