import type { Logger } from '../config/config.js';
import { serializeError } from '../wire/remote-error.js';

/** One line about anything that was thrown. */
export function summarize(thrown: unknown): string {
  const { exc_type, value } = serializeError(thrown);
  return `${exc_type}: ${value}`;
}

/** Logs an error with its stack. It never throws, whatever was thrown. */
export function logError(log: Logger, what: string, thrown: unknown): void {
  const message = `${what}: ${summarize(thrown)}`;
  try {
    // Only the stack: an error's other fields often hold a request, with its credentials.
    log.error({ stack: stackOf(thrown) }, message);
  } catch {
    // The logger is the user's own, and there is nowhere left to report to.
  }
}

function stackOf(thrown: unknown): string | undefined {
  const stacks: string[] = [];
  try {
    for (let error = thrown as Error | undefined; typeof error?.stack === 'string' && stacks.length < 5; ) {
      stacks.push(error.stack);
      error = error.cause as Error | undefined;
    }
  } catch {
    // A getter threw.
  }
  return stacks.join('\ncaused by: ') || undefined;
}

/** Runs an observer or a clean-up, whose failure must change nothing else. */
export async function guarded(log: Logger, what: string, action: () => unknown): Promise<void> {
  try {
    await action();
  } catch (error) {
    logError(log, `${what} failed`, error);
  }
}
