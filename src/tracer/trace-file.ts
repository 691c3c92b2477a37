import { appendFileSync, writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { ConfigError } from '../index.js';

const FLUSH_AFTER_MS = 50;
const BATCH_BYTES = 65_536;
/** The most that UTF-8 needs for one unit of a string. */
const BYTES_PER_UNIT = 3;
const LINE_FEED = 10;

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
  // Bytes, not text: lines that wait as strings keep the garbage collector busy.
  readonly #batch = Buffer.alloc(BATCH_BYTES);
  #used = 0;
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
    const mostBytes = line.length * BYTES_PER_UNIT + 1;
    if (this.#used + mostBytes > BATCH_BYTES) this.#writeBatch();
    if (mostBytes > BATCH_BYTES) {
      this.#write(`${line}\n`);
      return;
    }
    this.#used += this.#batch.write(line, this.#used);
    this.#batch[this.#used++] = LINE_FEED;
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
    this.#writeBatch();
  }

  #writeBatch(): void {
    const lines = this.#batch.subarray(0, this.#used);
    this.#used = 0;
    if (lines.length > 0) this.#write(lines);
  }

  #write(lines: string | Uint8Array): void {
    try {
      appendFileSync(this.#path, lines);
    } catch (error) {
      this.#onFailure(error);
    }
  }
}
