import { MalformedRequest } from '../errors.js';
import { MAX_DEPTH, tooDeep } from './limits.js';
import { narrowInteger, readUtf8 } from './scalars.js';

const TIMESTAMP_EXTENSION = -1;

/**
 * Reads MessagePack. Throws `MalformedRequest`.
 *
 * The decoder of `@msgpack/msgpack` does not suit bodies from peers: it has no depth limit, allocates whatever length
 * an array claims, refuses the key `__proto__`, and lets invalid UTF-8 through.
 */
export function decodeMsgpack(bytes: Buffer): unknown {
  const reader = new Reader(bytes);
  const value = reader.value(MAX_DEPTH);
  if (reader.position < bytes.length) throw malformed('more bytes follow its value');
  return value;
}

function malformed(reason: string): MalformedRequest {
  return new MalformedRequest(`The body is not valid msgpack: ${reason}.`);
}

class Reader {
  position = 0;
  readonly #bytes: Buffer;

  constructor(bytes: Buffer) {
    this.#bytes = bytes;
  }

  value(levelsLeft: number): unknown {
    const head = this.#unsigned(1);
    if (head <= 0x7f) return head;
    if (head <= 0x8f) return this.#map(head - 0x80, levelsLeft);
    if (head <= 0x9f) return this.#array(head - 0x90, levelsLeft);
    if (head <= 0xbf) return this.#text(head - 0xa0);
    if (head === 0xc0) return null;
    if (head === 0xc1) throw malformed('it holds the unused type byte');
    if (head <= 0xc3) return head === 0xc3;
    // Within each family below, the width doubles from one type byte to the next.
    if (head <= 0xc6) return new Uint8Array(this.#slice(this.#unsigned(1 << (head - 0xc4))));
    if (head <= 0xc9) return this.#extension(this.#unsigned(1 << (head - 0xc7)));
    if (head === 0xca) return this.#bytes.readFloatBE(this.#take(4));
    if (head === 0xcb) return this.#bytes.readDoubleBE(this.#take(8));
    if (head <= 0xce) return this.#unsigned(1 << (head - 0xcc));
    if (head === 0xcf) return narrowInteger(this.#bytes.readBigUInt64BE(this.#take(8)));
    if (head <= 0xd2) return this.#signed(1 << (head - 0xd0));
    if (head === 0xd3) return narrowInteger(this.#bytes.readBigInt64BE(this.#take(8)));
    if (head <= 0xd8) return this.#extension(1 << (head - 0xd4));
    if (head <= 0xdb) return this.#text(this.#unsigned(1 << (head - 0xd9)));
    if (head <= 0xdd) return this.#array(this.#unsigned(2 << (head - 0xdc)), levelsLeft);
    if (head <= 0xdf) return this.#map(this.#unsigned(2 << (head - 0xde)), levelsLeft);
    return head - 0x100;
  }

  /** Moves past `length` bytes, and gives the position of the first. */
  #take(length: number): number {
    const start = this.position;
    this.position += length;
    if (this.position > this.#bytes.length) throw malformed('it ends in the middle of a value');
    return start;
  }

  #slice(length: number): Buffer {
    return this.#bytes.subarray(this.#take(length), this.position);
  }

  #unsigned(width: number): number {
    return this.#bytes.readUIntBE(this.#take(width), width);
  }

  #signed(width: number): number {
    return this.#bytes.readIntBE(this.#take(width), width);
  }

  #text(length: number): string {
    return readUtf8(this.#bytes, this.#take(length), this.position);
  }

  #array(length: number, levelsLeft: number): unknown[] {
    if (levelsLeft === 0) throw tooDeep();
    const items: unknown[] = [];
    while (items.length < length) items.push(this.value(levelsLeft - 1));
    return items;
  }

  #map(size: number, levelsLeft: number): Record<string, unknown> {
    if (levelsLeft === 0) throw tooDeep();
    const entries: [string, unknown][] = [];
    while (entries.length < size) {
      const key = this.value(levelsLeft - 1);
      if (typeof key === 'object' && key !== null) throw malformed('a key is neither text nor a number');
      entries.push([String(key), this.value(levelsLeft - 1)]);
    }
    return Object.fromEntries(entries);
  }

  #extension(length: number): Date {
    const type = this.#signed(1);
    if (type !== TIMESTAMP_EXTENSION) throw malformed(`extension type ${type} is not supported`);
    const date = new Date(timestampMs(this.#slice(length)));
    if (Number.isNaN(date.getTime())) throw malformed('a timestamp is out of range');
    return date;
  }
}

function timestampMs(data: Buffer): number {
  if (data.length === 4) return data.readUInt32BE() * 1000;
  if (data.length === 8) {
    // 30 bits of nanoseconds, then 34 bits of seconds.
    return (data.readUIntBE(3, 5) % 2 ** 34) * 1000 + Math.floor((data.readUInt32BE() >>> 2) / 1e6);
  }
  if (data.length === 12) return Number(data.readBigInt64BE(4)) * 1000 + Math.floor(data.readUInt32BE() / 1e6);
  throw malformed('a timestamp has the wrong length');
}
