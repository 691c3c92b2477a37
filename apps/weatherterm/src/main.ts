#!/usr/bin/env node
import { run } from './cli/run.js';

// A reader that has seen enough, such as `head`, is not a failure.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') throw error;
});

void run(process.argv.slice(2)).then((exitCode) => {
  process.exitCode = exitCode;
  // A plugin may have left a timer or a socket open, so exit once both streams are flushed.
  process.stdout.write('', () => process.stderr.write('', () => process.exit()));
});
