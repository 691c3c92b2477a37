const FIRST_MS = 250;
const LONGEST_MS = 30_000;

/** A process that has served this long starts its count of failures anew. */
export const STEADY_MS = 30_000;

/** How long to wait before restarting a process that has ended this many times in a row. */
export function backoffMs(failures: number): number {
  return Math.min(LONGEST_MS, FIRST_MS * 2 ** (failures - 1));
}
