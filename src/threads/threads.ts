import { setMaxListeners } from 'node:events';
import { Piscina } from 'piscina';
import { Closed, type ErrorClass, type Logger, serializeError, UnserializableValueError } from '../index.js';
import type { Answer, Task } from './thread.js';
import { ThreadCrashed } from './thread-crashed.js';
import { unpackError } from './thrown.js';

/** The running threads of one module. */
export class Threads {
  readonly #file: string;
  readonly #count: number;
  readonly #pool: Piscina<Task, Answer>;
  #stopped = false;

  constructor(file: string, count: number, log: Logger) {
    this.#file = file;
    this.#count = count;
    this.#pool = new Piscina({
      filename: new URL(import.meta.url.endsWith('.ts') ? 'thread-from-source.cjs' : 'thread.js', import.meta.url).href,
      minThreads: count,
      maxThreads: count,
      stricterFIFO: true,
      recordTiming: false,
      // A thread that sleeps on Atomics runs no timers, and an error left by one call would then fail the next.
      atomics: 'disabled',
    });
    this.#pool.on('error', (error: Error | undefined) => {
      log.error({ stack: error?.stack }, `an idle thread of ${file} crashed: ${serializeError(error).value}`);
    });
  }

  /** Loads the module in every thread, and gives the names of its functions. */
  async load(): Promise<string[]> {
    const answers = await Promise.all(Array.from({ length: this.#count }, () => this.#pool.run({ file: this.#file })));
    // A task with no name is answered with the names.
    return answers.map((answer) => resultOf(answer, []))[0] as string[];
  }

  async call(name: string, args: unknown[], signal: AbortSignal, errors: readonly ErrorClass[]): Promise<unknown> {
    if (this.#stopped) throw new Closed(`${name}() was called after its thread pool had stopped.`);
    // Each call listens to the signal, and a handler may make any number at once.
    setMaxListeners(0, signal);
    let answer: Answer;
    try {
      answer = await this.#pool.run({ file: this.#file, name, args }, { signal });
    } catch (error) {
      signal.throwIfAborted();
      throw this.#failure(name, error);
    }
    return resultOf(answer, errors);
  }

  async stop(): Promise<void> {
    this.#stopped = true;
    // Else piscina replaces a cancelled thread whose exit it hears of only after this.
    this.#pool.options.minThreads = 0;
    await this.#pool.destroy();
  }

  #failure(name: string, cause: unknown): Error {
    if (this.#stopped) return new Closed(`The thread pool stopped before ${name}() was done.`);
    const { exc_type, value } = serializeError(cause);
    if (exc_type === 'DataCloneError') {
      // Node's message quotes the value, which may be a secret, so it stays out of the reply.
      const rule = 'Only what structuredClone copies can pass, so no function or symbol.';
      return new UnserializableValueError(
        `An argument or the result of ${name}() cannot pass between threads. ${rule}`,
      );
    }
    // Once a thread has died while starting, piscina makes new ones only when it is given a task.
    this.#pool.run({ file: this.#file }).catch(() => {});
    return new ThreadCrashed(`The thread that ran ${name}() crashed: ${value}`, { cause });
  }
}

function resultOf(answer: Answer, errors: readonly ErrorClass[]): unknown {
  if ('thrown' in answer) throw unpackError(answer.thrown, errors);
  return answer.result;
}
