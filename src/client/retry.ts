import { ConfigError } from '../wire/errors.js';

/** How often to try, and how long to wait in between. */
export interface RetryPolicy {
  /** How many times to try in all, the first included. */
  attempts: number;
  /** The wait before the second attempt. */
  delayMs: number;
  /** Each later wait is this many times the one before, up to 14 days. @default 2 */
  factor?: number;
}

const MAX_DELAY_MS = 14 * 24 * 60 * 60 * 1000;

export function checkRetryPolicy({ attempts, delayMs, factor = 2 }: RetryPolicy): void {
  if (!Number.isInteger(attempts) || attempts < 1) {
    throw new ConfigError(`retry.attempts must be a whole number above 0, but is ${attempts}.`);
  }
  if (typeof delayMs !== 'number' || !(delayMs >= 0 && delayMs <= MAX_DELAY_MS)) {
    throw new ConfigError(`retry.delayMs must be from 0 to ${MAX_DELAY_MS} (14 days), but is ${delayMs}.`);
  }
  if (!Number.isFinite(factor) || factor < 1)
    throw new ConfigError(`retry.factor must be at least 1, but is ${factor}.`);
}

/** The wait after so many failed attempts, in whole milliseconds. */
export function retryDelay({ delayMs, factor = 2 }: RetryPolicy, failures: number): number {
  return Math.min(MAX_DELAY_MS, Math.round(Math.max(1, delayMs) * factor ** (failures - 1)));
}
