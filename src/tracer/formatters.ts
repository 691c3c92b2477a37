import { isObject, type TraceFormatter, type TraceRecord } from './record.js';

const FREE_FORM_KEYS = ['context_data', 'call_args', 'response', 'exception_args'];

function withSortedKeys(_key: string, value: unknown): unknown {
  return isObject(value) ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1))) : value;
}

/** Options of `jsonFormatter`. */
export interface JsonFormatterOptions {
  /** Spaces for each level; 0 keeps a record on one line. @default 0 */
  indent?: number;
  /** Writes keys in alphabetical order. @default false */
  sortKeys?: boolean;
}

/** Writes a record as JSON, by default on one line. */
export function jsonFormatter({ indent, sortKeys }: JsonFormatterOptions = {}): TraceFormatter {
  return (record) => JSON.stringify(record, sortKeys ? withSortedKeys : undefined, indent);
}

/** Writes a record as indented JSON with sorted keys, for people to read. */
export function prettyJsonFormatter(): TraceFormatter {
  return jsonFormatter({ indent: 4, sortKeys: true });
}

/** Writes one line of JSON in which arguments, results and context data are text, so an index keeps one mapping. */
export function elasticsearchFormatter(): TraceFormatter {
  return (record: TraceRecord) => {
    const document: Record<string, unknown> = { ...record };
    for (const key of FREE_FORM_KEYS) if (key in record) document[key] = JSON.stringify(record[key]);
    return JSON.stringify(document);
  };
}
