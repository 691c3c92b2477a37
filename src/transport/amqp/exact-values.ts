import { isUtf8 } from 'node:buffer';
import type { Headers } from '../../wire/header-values.js';
import { setField } from '../../wire/record.js';

const FLAGS_OFFSET = 19;
const HAS_CONTENT_TYPE = 0x8000;
const HAS_CONTENT_ENCODING = 0x4000;

/** The bytes after each type tag. The other types start with their length. */
const WIDTH: Record<string, number> = {
  V: 0,
  t: 1,
  b: 1,
  B: 1,
  s: 2,
  u: 2,
  I: 4,
  i: 4,
  f: 4,
  D: 5,
  d: 8,
  l: 8,
  L: 8,
  T: 8,
};

/**
 * Walks a header frame beside its decoded headers, and puts back what amqplib lost: a `bigint` wherever an integer
 * was rounded, and bytes wherever a string is not UTF-8, which is how Python sends bytes.
 */
export function restoreExactValues(headers: Headers, frame: Buffer): void {
  const flags = frame.readUInt16BE(FLAGS_OFFSET);
  let offset = FLAGS_OFFSET + 2;
  if (flags & HAS_CONTENT_TYPE) offset += 1 + frame.readUInt8(offset);
  if (flags & HAS_CONTENT_ENCODING) offset += 1 + frame.readUInt8(offset);
  restore(headers, frame.subarray(offset + 4, offset + 4 + frame.readUInt32BE(offset)), true);
}

function restore(container: Headers, bytes: Buffer, keyed: boolean): void {
  for (let offset = 0, index = 0; offset < bytes.length; index++) {
    let key = String(index);
    if (keyed) {
      const end = offset + 1 + bytes.readUInt8(offset);
      key = bytes.toString('utf8', offset + 1, end);
      offset = end;
    }
    const tag = String.fromCharCode(bytes.readUInt8(offset++));
    const end = offset + (WIDTH[tag] ?? 4 + bytes.readUInt32BE(offset));
    const value = Object.hasOwn(container, key) ? container[key] : undefined;
    if ((tag === 'l' || tag === 'L') && typeof value === 'number' && !Number.isSafeInteger(value)) {
      setField(container, key, bytes.readBigInt64BE(offset));
    } else if (tag === 'S' && typeof value === 'string' && !isUtf8(bytes.subarray(offset + 4, end))) {
      setField(container, key, Uint8Array.from(bytes.subarray(offset + 4, end)));
    } else if ((tag === 'F' || tag === 'A') && typeof value === 'object' && value !== null) {
      // An array is indexed by its positions as text, like a table.
      restore(value as Headers, bytes.subarray(offset + 4, end), tag === 'F');
    }
    offset = end;
  }
}
