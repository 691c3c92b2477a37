import { join } from 'node:path';
import { root } from './paths.js';
import { type Exit, type ProcessOptions, startProcess, type TestProcess } from './process.js';

/** The built `maitake` command. */
export const cliPath: string = join(root, 'dist', 'cli', 'main.js');

/** Starts the built `maitake` command. It does not inherit `AMQP_URI`, which may name a broker in real use. */
export function startCli(args: string[], options: ProcessOptions = {}): TestProcess {
  const env = { AMQP_URI: undefined, npm_lifecycle_event: undefined, ...options.env };
  return startProcess(process.execPath, [cliPath, ...args], { ...options, env });
}

/** Runs the built `maitake` command to its end, whatever its exit code. */
export function runCli(args: string[], options?: ProcessOptions): Promise<Exit> {
  return startCli(args, { input: '', ...options }).exited;
}
