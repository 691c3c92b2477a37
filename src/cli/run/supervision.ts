import { type ChildProcess, fork } from 'node:child_process';

const SUPERVISOR = 'MAITAKE_SUPERVISOR_PID';

/** What a child tells its supervisor. */
export type Report = { maitake: 'ready' } | { maitake: 'files'; files: string[] };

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
export function startChild(onReport: (message: Report) => void, env: NodeJS.ProcessEnv = {}): ChildProcess {
  const [, script = '', ...args] = process.argv;
  const child = fork(script, args, { env: { ...process.env, ...env, [SUPERVISOR]: String(process.pid) } });
  return child.on('message', (message) => {
    // The user's code may send messages of its own.
    if (typeof message === 'object' && message !== null && 'maitake' in message) onReport(message as Report);
  });
}

/** Asks a child to drain and exit. A signal would not do: after Ctrl+C, it would be the child's second. */
export function askToStop(child: ChildProcess): void {
  // Closing the channel is the request, so that a supervisor which is killed makes it too.
  if (child.connected) child.disconnect();
}
