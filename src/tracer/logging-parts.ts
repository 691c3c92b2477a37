import { ConfigError } from '../index.js';
import { dropHealthChecks, type TruncateOptions, truncateCallArgs, truncateResponse } from './filters.js';
import { elasticsearchFormatter, jsonFormatter, prettyJsonFormatter } from './formatters.js';
import { pythonText } from './python-text.js';
import { messageOf, type TraceFilter, type TraceFormatter, type TraceRecord } from './record.js';

/** One formatter, filter, handler or logger of `LOGGING`. */
export type Section = Readonly<Record<string, unknown>>;

/** Notes what cannot be honoured, and what happens instead. */
export type Unsupported = (what: string) => void;

export const INFO = 20;
export const WARNING = 30;

const LEVELS = new Map(
  Object.entries({ NOTSET: 0, DEBUG: 10, INFO, WARN: WARNING, WARNING, ERROR: 40, FATAL: 50, CRITICAL: 50 }),
);

const FORMAT_FIELDS = new Map<string, TraceFormatter>([
  ['message', messageOf],
  ['name', () => 'nameko_tracer'],
  ['levelname', (record) => (record.response_status === 'error' ? 'WARNING' : 'INFO')],
  ['asctime', (record) => record.timestamp.slice(0, -3).replace('.', ',')],
  ['process', () => String(process.pid)],
  ['nameko_trace', pythonText],
]);
const FORMAT_FIELD = /%\((\w+)\)(-?\d*)[\d.]*[a-z]/g;

export function classOf(section: Section): unknown {
  return section['()'] ?? section.class;
}

/** A level as Python numbers it; 0 when it is not set. */
export function levelOf({ level }: Section): number {
  const name = String(level ?? 0).toUpperCase();
  const number = /^\d+$/.test(name) ? Number(name) : LEVELS.get(name);
  if (number !== undefined) return number;
  throw new ConfigError(`A level in LOGGING must be DEBUG, INFO, WARNING, ERROR or CRITICAL, but is "${level}".`);
}

export function levelFilter(level: number): TraceFilter {
  return (record) => ((record.response_status === 'error' ? WARNING : INFO) >= level ? record : undefined);
}

function templateFormatter(section: Section, unsupported: Unsupported): TraceFormatter {
  const template = String(section.format ?? '%(message)s');
  if ((section.style ?? '%') !== '%') {
    unsupported(`the format style ${section.style} (only the message is written)`);
    return messageOf;
  }
  if (section.datefmt) unsupported('datefmt (times are written as 2024-05-01 12:00:00,250)');
  for (const [field, name = ''] of template.matchAll(FORMAT_FIELD)) {
    if (!FORMAT_FIELDS.has(name)) unsupported(`the format field ${field} (written as -)`);
  }
  return (record: TraceRecord) =>
    template.replace(FORMAT_FIELD, (_field, name: string, width: string) => {
      const text = FORMAT_FIELDS.get(name)?.(record) ?? '-';
      return width.startsWith('-') ? text.padEnd(-Number(width)) : text.padStart(Number(width));
    });
}

export function formatterOf(section: Section, unsupported: Unsupported): TraceFormatter {
  switch (classOf(section)) {
    case 'nameko_tracer.formatters.JSONFormatter':
      return jsonFormatter({ indent: Number(section.indent ?? 0), sortKeys: section.sort_keys === true });
    case 'nameko_tracer.formatters.PrettyJSONFormatter':
      return prettyJsonFormatter();
    case 'nameko_tracer.formatters.ElasticsearchDocumentFormatter':
      return elasticsearchFormatter();
    case 'logging.Formatter':
    case undefined:
      return templateFormatter(section, unsupported);
    default:
      unsupported(`the formatter ${classOf(section)} (records are written as JSON)`);
      return jsonFormatter();
  }
}

export function filterOf(section: Section, unsupported: Unsupported): TraceFilter[] {
  const { entrypoints, max_len } = section;
  const isEmpty = !entrypoints || (Array.isArray(entrypoints) && entrypoints.length === 0);
  // The filters check both. As in Python, an empty value means the default.
  const options = {
    entrypoints: isEmpty ? undefined : entrypoints,
    maxLength: max_len || undefined,
  } as TruncateOptions;
  switch (classOf(section)) {
    case 'nameko_tracer.filters.TruncateCallArgsFilter':
    case 'nameko_tracer.filters.TruncateRequestFilter':
      return [truncateCallArgs(options)];
    case 'nameko_tracer.filters.TruncateResponseFilter':
      return [truncateResponse(options)];
    case 'nameko_tracer.filters.HealthCheckTraceFilter':
      return [dropHealthChecks()];
    default:
      unsupported(`the filter ${classOf(section) ?? 'logging.Filter'} (left out)`);
      return [];
  }
}
