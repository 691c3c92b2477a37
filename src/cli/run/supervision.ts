import { type ChildProcess, fork } from 'node:child_process';
import type { LogLevel } from '../../config/config.js';

const SUPERVISOR = 'MAITAKE_SUPERVISOR_PID';

/** What one child sends to all the others, or with `to`, its answer to one's question. Children go by their pids. */
export interface Letter {
  maitake: 'letter';
  from: number;
  to?: number;
  key: string;
  question?: number;
  body?: Uint8Array;
}

/** What a child tells its supervisor. */
export type Report =
  | { maitake: 'listening' | 'join' | 'done' }
  | { maitake: 'ready'; logLevel?: LogLevel }
  | { maitake: 'files'; files: string[] }
  | Letter;

/** What a supervisor tells a child. */
export type Order = { maitake: 'stop' } | { maitake: 'members'; pids: number[] } | Letter;

/** Whether a supervisor, such as `--watch`, started this process. */
export function isSupervised(): boolean {
  // The pid keeps a command that a handler starts, and that inherits the variable, from taking itself for a child.
  return process.env[SUPERVISOR] === String(process.ppid) && process.send !== undefined;
}

/** Tells the supervisor, if there is one. */
export function report(message: Report): Promise<void> {
  return new Promise((resolve) => {
    if (isSupervised()) process.send?.(message, () => resolve());
    else resolve();
  });
}

/** Runs this process's own command line again, as a child that serves. It stops by itself if this process dies. */
export function startChild(onReport: (message: Report) => void): ChildProcess {
  const [, script = '', ...args] = process.argv;
  const child = fork(script, args, { env: { ...process.env, ...supervisorVariable() } });
  onReports(child, onReport);
  return child;
}

/** What marks a child as this process's. */
export function supervisorVariable(): NodeJS.ProcessEnv {
  return { [SUPERVISOR]: String(process.pid) };
}

/** Listens to a child. */
export function onReports(child: ChildProcess, listener: (message: Report) => void): void {
  child.on('message', (message) => isOurs(message) && listener(message as Report));
}

/** Tells a child. `done` is called once the message is written, or cannot be. */
export function order(child: ChildProcess, message: Order, done: () => void = () => {}): void {
  if (child.connected) child.send(message, done);
  else done();
}

/** Listens to the supervisor. */
export function onOrders(listener: (message: Order) => void): void {
  process.on('message', (message) => isOurs(message) && listener(message as Order));
}

/** The user's code may send messages of its own. */
function isOurs(message: unknown): boolean {
  return typeof message === 'object' && message !== null && 'maitake' in message;
}

/** Asks a child to drain and exit. A signal would not do: after Ctrl+C, it would be the child's second. */
export function askToStop(child: ChildProcess): void {
  // Closing the channel is the request, so that a supervisor which is killed makes it too.
  if (child.connected) child.disconnect();
}
