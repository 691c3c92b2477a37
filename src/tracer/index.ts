export {
  dropHealthChecks,
  type HealthCheckOptions,
  type TruncateOptions,
  truncateCallArgs,
  truncateResponse,
} from './filters.js';
export { elasticsearchFormatter, type JsonFormatterOptions, jsonFormatter, prettyJsonFormatter } from './formatters.js';
export { httpAdapter } from './http-adapter.js';
export type { TraceAdapter, TraceFilter, TraceFormatter, TraceRecord } from './record.js';
export { type TracerOptions, tracer } from './tracer.js';
