import { createReadStream } from 'node:fs';
import { mkdir } from 'node:fs/promises';
import { dirname } from 'node:path';
import { BadInput } from './errors.js';
import { decode } from './net/decode.js';
import { readAtMost, sizeOf } from './net/limit.js';
import { messageOf } from './text.js';

/** Reads a user's file in the encoding that it has. Gives null when there is no such file. */
export async function readText(file: string, maxBytes: number): Promise<string | null> {
  let bytes: Buffer | null;
  try {
    bytes = await readAtMost(createReadStream(file), maxBytes);
  } catch (error) {
    if (error instanceof Error && 'code' in error && error.code === 'ENOENT') return null;
    throw new BadInput(`Cannot read ${file}: ${messageOf(error)}.`);
  }
  if (!bytes) throw new BadInput(`${file} is larger than the limit of ${sizeOf(maxBytes)}.`);
  return decode(bytes);
}

/** Replaces a file in one step, so that a reader or a crash never meets half of it. Its folder is made if need be. */
export async function writeText(
  file: string,
  text: string,
  options: { fsync?: boolean; mode?: number } = {},
): Promise<void> {
  const { default: writeAtomically } = await import('write-file-atomic');
  await mkdir(dirname(file), { recursive: true });
  await writeAtomically(file, text, options);
}
