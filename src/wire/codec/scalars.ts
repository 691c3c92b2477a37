import { isUtf8 } from 'node:buffer';
import { MalformedRequest } from '../errors.js';

const DATE_TIME =
  /^(\d{4}-\d\d-\d\d)[Tt ](\d\d:\d\d)(?::(\d\d)(?:\.(\d+))?)?(?: ?(?:Z|([+-])(\d\d)(?::(\d\d)(?::(\d\d))?)?))?$/;

/** An integer as a number where that is exact, and as a bigint beyond. */
export function narrowInteger(integer: bigint): number | bigint {
  const number = Number(integer);
  return Number.isSafeInteger(number) ? number : integer;
}

/** Reads Python's ISO text, as UTC when it has no offset. Digits below a millisecond are dropped. */
export function readDateTime(text: string): Date | undefined {
  const match = DATE_TIME.exec(text);
  if (!match) return undefined;
  const [, day = '', clock, second = '00', fraction = '', sign, hours = 0, minutes = 0, seconds = 0] = match;
  const date = new Date(`${day}T${clock}:${second}.${fraction.padEnd(3, '0').slice(0, 3)}Z`);
  // Date rolls 30 February over into March.
  if (date.getUTCDate() !== Number(day.slice(8))) return undefined;
  const offsetMs = (Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds)) * 1000;
  date.setTime(date.getTime() + (sign === '-' ? offsetMs : -offsetMs));
  return date;
}

/** ISO text with `+00:00`, since Python before 3.11 does not read `Z`. */
export function writeDateTime(date: Date): string {
  return `${date.toISOString().slice(0, -1)}+00:00`;
}

/** The bytes that `text` stands for, or `undefined` when it is not base64. */
export function readBase64(text: string): Uint8Array | undefined {
  if (/[^A-Za-z0-9+/=\s]/.test(text)) return undefined;
  // A copy, because a small Buffer shares its memory with unrelated data.
  return new Uint8Array(Buffer.from(text, 'base64'));
}

/** Standard, padded base64. */
export function writeBase64(bytes: Uint8Array): string {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength).toString('base64');
}

/** Reads UTF-8, and refuses the bytes that `toString` would silently replace. */
export function readUtf8(bytes: Buffer, start = 0, end = bytes.length): string {
  const text = bytes.toString('utf8', start, end);
  if (text.includes('\ufffd') && !isUtf8(bytes.subarray(start, end))) {
    throw new MalformedRequest('The body holds text that is not valid UTF-8.');
  }
  return text;
}
