import { isUtf8 } from 'node:buffer';
import { createReadStream } from 'node:fs';
import { ConfigError } from '../wire/errors.js';

export const READ_PROBLEMS: Readonly<Record<string, string>> = {
  ENOENT: 'there is no such file',
  EISDIR: 'it is a folder',
  EACCES: 'permission is denied',
};

/** Reads a file or a pipe through `decodeText`, and stops as soon as it is past `maxBytes`. */
export async function readTextFile(path: string, maxBytes: number): Promise<string> {
  let bytes: Buffer;
  try {
    bytes = Buffer.concat(await createReadStream(path, { end: maxBytes }).toArray());
  } catch (error) {
    const code = error instanceof Error && 'code' in error ? String(error.code) : 'unknown error';
    throw new ConfigError(`${path}: cannot be read: ${READ_PROBLEMS[code] ?? code}.`);
  }
  if (bytes.length > maxBytes) throw new ConfigError(`${path}: is larger than the limit of ${maxBytes} bytes.`);
  return decodeText(bytes, path);
}

/** Turns UTF-8 or UTF-16, with or without a BOM, into text whose lines end in `\n`. An error starts with `name`. */
export function decodeText(bytes: Uint8Array, name: string): string {
  const encoding = detectEncoding(bytes);
  let text: string;
  try {
    text = new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    const where = encoding === 'utf-8' ? `${name}:${firstBadLine(bytes)}` : name;
    throw new ConfigError(`${where}: is not valid ${encoding.toUpperCase()}. Save the file as UTF-8.`);
  }
  if (text.includes('\0')) throw new ConfigError(`${name}: is not UTF-8 or UTF-16 text. Save the file as UTF-8.`);
  // A tool that adds a BOM to a file that has one leaves two.
  return text.replace(/^\uFEFF+/, '').replace(/\r\n?/g, '\n');
}

export function detectEncoding([first, second]: Uint8Array): string {
  if (first === 0xff && second === 0xfe) return 'utf-16le';
  if (first === 0xfe && second === 0xff) return 'utf-16be';
  // With no BOM, the zero half of a first ASCII letter tells the byte order.
  if (first === 0) return 'utf-16be';
  return second === 0 ? 'utf-16le' : 'utf-8';
}

function firstBadLine(bytes: Uint8Array): number {
  const lines = Buffer.from(bytes).toString('latin1').split('\n');
  return lines.findIndex((line) => !isUtf8(Buffer.from(line, 'latin1'))) + 1;
}
