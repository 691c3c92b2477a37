// Vitest loads this before each test file. A fixed seed keeps the suite repeatable; `npm run fuzz` varies it.
import fc from 'fast-check';

fc.configureGlobal({
  seed: Number(process.env.FUZZ_SEED || 20_260_101),
  numRuns: Number(process.env.FUZZ_RUNS || 100),
});
