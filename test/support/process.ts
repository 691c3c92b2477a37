import { type ChildProcess, spawn } from 'node:child_process';
import type { Writable } from 'node:stream';
import { eventually } from './eventually.js';
import { root } from './paths.js';

export interface ProcessOptions {
  /** @default the checkout */
  cwd?: string;
  /** Added to this process's variables; `undefined` takes one away. */
  env?: NodeJS.ProcessEnv;
  /** All of its standard input. Without this, the input stays open as `stdin`. */
  input?: string;
  /** Also show its output as it comes. @default false */
  echo?: boolean;
}

export interface Exit {
  code: number | null;
  signal: NodeJS.Signals | null;
  stdout: string;
  stderr: string;
}

// The command gets a process group of its own, with a watcher that kills the group when pipe 3 closes.
// The system closes that pipe however we end, even by SIGKILL, so nothing can be left running.
const TETHER = '(trap "" HUP INT TERM; read _ <&3; kill -s KILL 0) >/dev/null 2>&1 & exec "$@" 3<&-';

/** A child process that cannot outlive this one. What it starts in its group ends when it does. */
export class TestProcess {
  stdout = '';
  stderr = '';
  /** Both streams, in the order they arrived. */
  output = '';
  running = true;
  readonly exited: Promise<Exit>;
  readonly #child: ChildProcess;

  constructor(command: string, args: readonly string[], { cwd = root, env, input, echo }: ProcessOptions) {
    const child = spawn('/bin/sh', ['-c', TETHER, 'sh', command, ...args], {
      cwd,
      env: { ...process.env, ...env },
      detached: true,
      stdio: ['pipe', 'pipe', 'pipe', 'pipe'],
    });
    this.#child = child;
    for (const stream of ['stdout', 'stderr'] as const) {
      child[stream].setEncoding('utf8').on('data', (text: string) => {
        this[stream] += text;
        this.output += text;
        if (echo) process[stream].write(text);
      });
    }
    // A process may end without reading its input; its exit tells the story.
    child.stdin.on('error', () => {});
    if (input !== undefined) child.stdin.end(input);
    child.on('exit', () => child.stdio[3]?.destroy());
    this.exited = new Promise((resolve, reject) => {
      child.on('error', reject).on('close', (code, signal) => {
        this.running = false;
        resolve({ code, signal, stdout: this.stdout, stderr: this.stderr });
      });
    });
  }

  get pid(): number {
    return this.#child.pid as number;
  }

  get stdin(): Writable {
    return this.#child.stdin as Writable;
  }

  /** Waits for text on either stream. Fails, with the output, when the process ends without it. */
  async waitFor(expected: string | RegExp, options?: { timeoutMs?: number }): Promise<RegExpMatchArray> {
    const pattern = typeof expected === 'string' ? expected.replace(/\W/g, '\\$&') : expected;
    const problem = (): Error => new Error(`The process did not print ${expected}. Its output:\n${this.output}`);
    const match = await eventually(() => {
      const found = this.output.match(pattern);
      if (!found && this.running) throw problem();
      return found;
    }, options);
    if (!match) throw problem();
    return match;
  }

  /** Sends a signal and does not wait. */
  signal(signal: NodeJS.Signals): void {
    this.#child.kill(signal);
  }

  /** Asks it to end, and kills it if it has not after 40 s. */
  stop(signal: NodeJS.Signals = 'SIGTERM'): Promise<Exit> {
    this.signal(signal);
    const timer = setTimeout(() => this.signal('SIGKILL'), 40_000);
    return this.exited.finally(() => clearTimeout(timer));
  }

  kill(): Promise<Exit> {
    return this.stop('SIGKILL');
  }
}

export function startProcess(command: string, args: readonly string[], options: ProcessOptions = {}): TestProcess {
  return new TestProcess(command, args, options);
}

/** Runs a command to its end, whatever its exit code. */
export function runProcess(command: string, args: readonly string[], options?: ProcessOptions): Promise<Exit> {
  return startProcess(command, args, { input: '', ...options }).exited;
}

/** Runs a command that must succeed, and gives its standard output. */
export async function outputOf(command: string, args: readonly string[], options?: ProcessOptions): Promise<string> {
  const { code, signal, stdout, stderr } = await runProcess(command, args, options);
  if (code !== 0) throw new Error(`${command} ${args.join(' ')} ended with ${code ?? signal}:\n${stdout}${stderr}`);
  return stdout;
}
