import { defineConfig } from 'vitest/config';
import base from '../../vitest.config.js';

// These tests need Rust and a long first build, so `npm test` leaves them to `npm run test:girolle`.
export default defineConfig({
  resolve: base.resolve,
  test: { ...base.test, projects: undefined, include: ['test/girolle/*.test.ts'], hookTimeout: 1_800_000 },
});
