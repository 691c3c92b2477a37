import { type DestinationStream, destination, pino } from 'pino';
import type { Logger, LogLevel } from './config.js';

let stderr: DestinationStream | undefined;

/** The default logger: lines of JSON on stderr. */
export function createLogger(level: LogLevel): Logger {
  // A synchronous stream loses no line at exit, and needs neither an exit listener nor an open handle.
  stderr ??= destination({ fd: 2, sync: true });
  return pino({ level }, stderr);
}
