import { inspect } from 'node:util';
import type { Logger } from '../../src/config/config.js';

export interface LogLine {
  level: 'debug' | 'info' | 'warn' | 'error';
  message: string;
  fields: Record<string, unknown>;
}

export interface CapturingLogger extends Logger {
  /** What it and its children have logged. */
  lines: LogLine[];
  /** The messages, of one level or of all. */
  messages(level?: LogLine['level']): string[];
  /** Everything, errors' causes and hidden properties too: for proving that a secret is absent. */
  text(): string;
}

/** A logger that keeps its lines and prints nothing. */
export function captureLogs(bound: Record<string, unknown> = {}, lines: LogLine[] = []): CapturingLogger {
  const method =
    (level: LogLine['level']) =>
    (first: unknown, message = ''): void => {
      if (typeof first === 'string') lines.push({ level, message: first, fields: bound });
      else
        lines.push({
          level,
          message,
          fields: { ...bound, ...(first instanceof Error ? { err: first } : (first ?? {})) },
        });
    };
  return {
    debug: method('debug'),
    info: method('info'),
    warn: method('warn'),
    error: method('error'),
    child: (fields) => captureLogs({ ...bound, ...fields }, lines),
    lines,
    messages: (level) => lines.filter((line) => !level || line.level === level).map((line) => line.message),
    text: () => inspect(lines, { depth: null, showHidden: true, maxArrayLength: null, maxStringLength: null }),
  };
}
