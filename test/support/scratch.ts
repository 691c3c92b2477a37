import { spawn } from 'node:child_process';
import { mkdtempSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

export interface ScratchFolder {
  path: string;
  remove(): Promise<void>;
}

/** A temporary folder that is also removed when this process ends without doing so. */
export function scratchFolder(): ScratchFolder {
  const path = mkdtempSync(join(tmpdir(), 'maitake-'));
  // The pause lets the processes that write there die first.
  const sweeper = spawn('/bin/sh', ['-c', 'read done || { sleep 1; rm -rf "$1"; }', 'sh', path], {
    detached: true,
    stdio: ['pipe', 'ignore', 'ignore'],
  });
  sweeper.unref();
  return {
    path,
    async remove() {
      await rm(path, { recursive: true, force: true, maxRetries: 5 });
      if (sweeper.stdin.writable) sweeper.stdin.end('\n');
    },
  };
}
