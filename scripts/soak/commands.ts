// How the soak steers its processes: a command is a line of standard input, and its answer a line of JSON.
import { createInterface } from 'node:readline';
import type { Config } from '../../src/index.js';

export interface Orders {
  config: Config;
  /** Where the process notes the events that it has dispatched or handled. */
  ledger: string;
}

export function readOrders(): Orders {
  return JSON.parse(process.argv[2] ?? '');
}

function heap(): number {
  if (!globalThis.gc) throw new Error('Measuring the heap needs --expose-gc.');
  globalThis.gc();
  return process.memoryUsage().heapUsed;
}

/** Answers these commands, and `heap`, until the input ends. */
export async function obey(given: Record<string, () => unknown>): Promise<void> {
  const commands: typeof given = { ...given, heap };
  for await (const line of createInterface({ input: process.stdin })) {
    console.log(JSON.stringify((await commands[line]?.()) ?? null));
  }
}
