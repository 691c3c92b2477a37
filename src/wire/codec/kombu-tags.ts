import { readBase64, readDateTime } from './scalars.js';

const UUID_HEX = /^([\da-f]{8})([\da-f]{4})([\da-f]{4})([\da-f]{4})([\da-f]{12})$/i;

const READERS = new Map<unknown, (value: unknown) => unknown>([
  ['datetime', fromText(readDateTime)],
  ['bytes', fromText((text) => new TextEncoder().encode(text))],
  ['base64', fromText(readBase64)],
  ['date', fromText(String)],
  ['time', fromText(String)],
  ['decimal', fromText(String)],
  ['uuid', readUuid],
]);

/** Whether these are the keys of kombu's `{"__type__": T, "__value__": V}`, and no others. */
export function areTagKeys(keys: readonly string[]): boolean {
  return keys.length === 2 && keys.includes('__type__') && keys.includes('__value__');
}

/** Whether {@link readTag} knows this `__type__`. */
export function isKnownTag(type: string): boolean {
  return READERS.has(type);
}

/** What a tag stands for; `undefined` for any other object, an unknown type, or a value that does not fit its type. */
export function readTag(record: Record<string, unknown>): unknown {
  const read = READERS.get(record.__type__);
  return read && areTagKeys(Object.keys(record)) ? read(record.__value__) : undefined;
}

function fromText(read: (text: string) => unknown): (value: unknown) => unknown {
  return (value) => (typeof value === 'string' ? read(value) : undefined);
}

function readUuid(value: unknown): string | undefined {
  const hex = (value as { hex?: unknown } | null)?.hex;
  return typeof hex === 'string' ? UUID_HEX.exec(hex)?.slice(1).join('-').toLowerCase() : undefined;
}
