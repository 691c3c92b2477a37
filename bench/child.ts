import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process';
import { createInterface } from 'node:readline';
import type { Installed } from './install.js';
import type { Request, Settings } from './peers/protocol.js';

// Long enough for the slowest job on a slow machine. A lost message would otherwise hang the run for ever.
const PATIENCE_MS = 600_000;

/** A running service or client, driven as peers/protocol.ts describes. */
export class Child {
  readonly ready: Promise<void>;
  readonly #process: ChildProcessWithoutNullStreams;
  readonly #ended: Promise<unknown>;
  readonly #waiting = new Map<number, { resolve(answer: never): void; reject(error: Error): void }>();
  readonly #name: string;
  #failure: Error | undefined;
  #lastId = 0;

  constructor({ command, args, env }: Installed, settings: Settings) {
    this.#name = `${settings.name} (${settings.role})`;
    this.#process = spawn(command, args, { env: { ...process.env, ...env, BENCH_SETTINGS: JSON.stringify(settings) } });
    this.ready = this.#answerTo(0);
    // Its end is reported through the answers that it owes.
    this.#process.stdin.on('error', () => {});
    this.#process.on('error', (error) => this.#fail(`could not start: ${error.message}`));
    this.#ended = new Promise((resolve) => this.#process.on('close', (code, signal) => resolve(code ?? signal))).then(
      (how) => this.#fail(`ended with ${how}`),
    );
    for (const stream of [this.#process.stdout, this.#process.stderr]) {
      createInterface(stream).on('line', (line) => this.#read(line));
    }
  }

  get pid(): number | undefined {
    return this.#process.pid;
  }

  ask<Answer>(request: Request): Promise<Answer> {
    if (this.#failure) return Promise.reject(this.#failure);
    const id = ++this.#lastId;
    this.#process.stdin.write(`${JSON.stringify({ id, ...request })}\n`);
    return this.#answerTo(id);
  }

  async stop(): Promise<void> {
    this.#process.stdin.end();
    const timer = setTimeout(() => this.#process.kill('SIGKILL'), 20_000);
    await this.#ended;
    clearTimeout(timer);
  }

  #answerTo<Answer>(id: number): Promise<Answer> {
    const timer = setTimeout(() => this.#fail(`gave no answer in ${PATIENCE_MS / 1000} s`), PATIENCE_MS);
    return new Promise<Answer>((resolve, reject) => this.#waiting.set(id, { resolve, reject })).finally(() => {
      clearTimeout(timer);
      this.#waiting.delete(id);
    });
  }

  #read(line: string): void {
    if (/^\{"(id|answer)":/.test(line)) {
      const { id, answer } = JSON.parse(line);
      this.#waiting.get(id)?.resolve(answer as never);
    } else console.error(`${this.#name}: ${line}`);
  }

  #fail(what: string): void {
    this.#failure ??= new Error(`${this.#name} ${what}.`);
    for (const { reject } of this.#waiting.values()) reject(this.#failure);
  }
}
