/** The largest page or reply that is read, after decompression. */
export const MAX_BYTES = 8 * 1024 * 1024;

/** A limit as it is written in messages. */
export function sizeOf(bytes: number): string {
  return `${bytes / 1024 / 1024} MiB`;
}

/** Reads a stream to its end, or stops and gives null as soon as it passes the limit. */
export async function readAtMost(stream: AsyncIterable<Uint8Array>, maxBytes: number): Promise<Buffer | null> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of stream) {
    size += chunk.length;
    if (size > maxBytes) return null;
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}
