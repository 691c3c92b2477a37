// `npm run test:girolle [-- <vitest filters and flags>]`
import { join } from 'node:path';
import { parseCLI, startVitest } from 'vitest/node';

const { filter, options } = parseCLI(['vitest', 'run', ...process.argv.slice(2)]);
await startVitest('test', filter, { ...options, run: true, config: join(import.meta.dirname, 'vitest.config.ts') });
