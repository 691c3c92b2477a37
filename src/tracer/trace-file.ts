import { appendFileSync, writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { ConfigError } from '../index.js';

const FLUSH_AFTER_MS = 50;
const FLUSH_AT_LENGTH = 65_536;

const unflushed = new Set<TraceFile>();

function flushAll(): void {
  for (const file of unflushed) file.flush();
}

/**
 * Appends lines in batches. Each batch is one write of whole lines, so processes can share the file, and opens the
 * file by name, so it can be rotated. Writing is synchronous: a slow disk slows the service, and fills no memory.
 */
export class TraceFile {
  readonly #path: string;
  readonly #onFailure: (error: unknown) => void;
  #batch = '';
  #timer: NodeJS.Timeout | undefined;

  constructor(path: string, onFailure: (error: unknown) => void, flag: 'a' | 'w' = 'a') {
    this.#path = resolve(path);
    this.#onFailure = onFailure;
    try {
      writeFileSync(this.#path, '', { flag });
    } catch (error) {
      const { code } = error as NodeJS.ErrnoException;
      const problem = code === 'ENOENT' ? 'its folder does not exist' : code;
      throw new ConfigError(`The trace file ${this.#path} cannot be written: ${problem}.`);
    }
  }

  append(line: string): void {
    this.#batch += `${line}\n`;
    if (this.#batch.length >= FLUSH_AT_LENGTH) this.#write();
    if (this.#timer) return;
    this.#timer = setTimeout(() => this.flush(), FLUSH_AFTER_MS).unref();
    if (unflushed.size === 0) process.on('exit', flushAll);
    unflushed.add(this);
  }

  flush(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    unflushed.delete(this);
    if (unflushed.size === 0) process.off('exit', flushAll);
    if (this.#batch) this.#write();
  }

  #write(): void {
    const batch = this.#batch;
    this.#batch = '';
    try {
      appendFileSync(this.#path, batch);
    } catch (error) {
      this.#onFailure(error);
    }
  }
}
