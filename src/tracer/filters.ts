import { ConfigError } from '../index.js';
import { pythonText } from './python-text.js';
import type { TraceFilter } from './record.js';

/** Options of `truncateCallArgs` and `truncateResponse`. */
export interface TruncateOptions {
  /**
   * Patterns for the names of the entrypoints to cut. One given as text must match at the name's start, as in Python.
   * @default none for arguments; `['^get_|^list_|^query_']` for responses
   */
  entrypoints?: readonly (string | RegExp)[];
  /** How many characters to keep. @default 100 */
  maxLength?: number;
}

function compile(pattern: string | RegExp): RegExp {
  try {
    return typeof pattern === 'string' ? new RegExp(`^(?:${pattern})`) : pattern;
  } catch {
    throw new ConfigError(`The entrypoint pattern ${JSON.stringify(pattern)} is not a regular expression.`);
  }
}

function truncate(key: string, entrypoints: readonly (string | RegExp)[], maxLength = 100): TraceFilter {
  if (!Array.isArray(entrypoints)) throw new ConfigError('`entrypoints` must be a list of patterns.');
  if (!Number.isInteger(maxLength) || maxLength < 1) {
    throw new ConfigError(`The length to truncate to must be a whole number above 0, but is ${maxLength}.`);
  }
  const patterns = entrypoints.map(compile);
  return (record) => {
    if (!(key in record) || patterns.every((pattern) => record.entrypoint_name.search(pattern) < 0)) return record;
    // Python counts code points, and a cut between them splits no emoji.
    const characters = [...pythonText(record[key])];
    const truncated = characters.length > maxLength;
    return {
      ...record,
      [key]: truncated ? characters.slice(0, maxLength).join('') : record[key],
      [`${key}_truncated`]: truncated,
      [`${key}_length`]: characters.length,
    };
  };
}

/**
 * Cuts long `call_args` down to text, and adds `call_args_truncated` and `call_args_length`.
 *
 * @example
 * tracer({ filters: [truncateCallArgs({ entrypoints: ['upload_'], maxLength: 200 })] });
 */
export function truncateCallArgs({ entrypoints = [], maxLength }: TruncateOptions = {}): TraceFilter {
  return truncate('call_args', entrypoints, maxLength);
}

/** Cuts a long `response` down to text, and adds `response_truncated` and `response_length`. */
export function truncateResponse({
  entrypoints = ['^get_|^list_|^query_'],
  maxLength,
}: TruncateOptions = {}): TraceFilter {
  return truncate('response', entrypoints, maxLength);
}

/** Options of `dropHealthChecks`. */
export interface HealthCheckOptions {
  /** The paths that the routes were declared with. @default ['/health-check', '/health_check', '/healthcheck'] */
  paths?: readonly string[];
}

/** Drops the records of HTTP routes that only answer health checks. */
export function dropHealthChecks({
  paths = ['/health-check', '/health_check', '/healthcheck'],
}: HealthCheckOptions = {}): TraceFilter {
  const dropped = new Set<unknown>(paths);
  return (record, { entrypoint }) => (dropped.has(entrypoint.options.path) ? undefined : record);
}
