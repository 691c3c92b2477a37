import { openSync, readFileSync, writeSync } from 'node:fs';

/** Gives a function that appends an event's number to a file. That outlives a killed process, and takes no heap. */
export function openLedger(path: string): (id: number) => void {
  const file = openSync(path, 'a');
  return (id) => void writeSync(file, `${id}\n`);
}

export function readLedger(path: string): number[] {
  return readFileSync(path, 'utf8').split('\n').slice(0, -1).map(Number);
}
