#!/usr/bin/env node
import { exit, fail } from './exit.js';
import { createProgram } from './program.js';

async function main(): Promise<void> {
  process.on('uncaughtException', fail).on('unhandledRejection', fail);
  // Whoever reads the output, such as `head`, may leave before its end.
  process.stdout.on('error', (error: NodeJS.ErrnoException) => (error.code === 'EPIPE' ? undefined : fail(error)));
  process.stderr.on('error', () => {});
  await createProgram().parseAsync();
  await exit();
}

main().catch(fail);
