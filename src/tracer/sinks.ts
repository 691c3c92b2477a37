import type { Logger, Worker } from '../index.js';
import { messageOf, type TraceFilter, type TraceFormatter, type TraceRecord } from './record.js';
import type { TraceFile } from './trace-file.js';

/** Somewhere that records go. */
export interface Sink {
  write(record: TraceRecord, worker: Worker): void;
  flush?(): void;
}

export function logSink(log: Logger, formatter?: TraceFormatter): Sink {
  return {
    write(record) {
      const level = record.response_status === 'error' ? 'warn' : 'info';
      if (formatter) log[level](formatter(record));
      else log[level]({ nameko_trace: record }, messageOf(record));
    },
  };
}

export function fileSink(file: TraceFile, formatter: TraceFormatter): Sink {
  return { write: (record) => file.append(formatter(record)), flush: () => file.flush() };
}

/** Gives every sink what passes all the filters. */
export function filtered(filters: readonly TraceFilter[], sinks: readonly Sink[]): Sink {
  return {
    write(record, worker) {
      let passed: TraceRecord | undefined = record;
      for (const filter of filters) {
        passed = filter(passed, worker);
        if (!passed) return;
      }
      for (const sink of sinks) sink.write(passed, worker);
    },
    flush() {
      for (const sink of sinks) sink.flush?.();
    },
  };
}
