import { hostname } from 'node:os';
import { type Outcome, serializeError, type Worker } from '../index.js';
import { pythonTime } from './python-text.js';
import { isObject, type TraceAdapter, type TraceRecord } from './record.js';
import { redactCredentials, redactPaths } from './redact.js';
import { snapshot } from './snapshot.js';

const MAX_CAUSES = 4;

type Draft = { -readonly [K in keyof TraceRecord]: TraceRecord[K] };

function tracebackOf(thrown: unknown): string {
  const stacks: string[] = [];
  try {
    for (let error = thrown; isObject(error) && typeof error.stack === 'string'; error = error.cause) {
      if (stacks.push(error.stack) > MAX_CAUSES) break;
    }
  } catch {
    // A getter threw; the stacks so far are still worth having.
  }
  return String(snapshot(stacks.join('\ncaused by: ')));
}

/** Makes the two records of each worker of one service. */
export class Recorder {
  readonly #hostname = hostname();
  readonly #adapters: ReadonlyMap<string, TraceAdapter>;
  readonly #running = new Map<Worker, { callArgs: unknown; start: number }>();

  constructor(adapters: Readonly<Record<string, TraceAdapter>>) {
    this.#adapters = new Map(Object.entries(adapters));
  }

  request(worker: Worker): TraceRecord {
    const { type, sensitiveArguments } = worker.entrypoint;
    const adapter = this.#adapters.get(type);
    const input = adapter?.callArgs ? adapter.callArgs(worker) : worker.input;
    const callArgs = redactPaths(snapshot(input), sensitiveArguments);
    this.#running.set(worker, { callArgs, start: performance.now() });
    return this.#draft(worker, 'request', callArgs);
  }

  /** Nothing, for a worker whose request could not be recorded. */
  response(worker: Worker, outcome: Outcome): TraceRecord | undefined {
    const running = this.#running.get(worker);
    if (!running) return undefined;
    this.#running.delete(worker);
    const microseconds = Math.round((performance.now() - running.start) * 1000);
    const record = this.#draft(worker, 'response', running.callArgs);
    record.response_status = outcome.ok ? 'success' : 'error';
    if (outcome.ok) {
      const adapter = this.#adapters.get(worker.entrypoint.type);
      record.response = snapshot(adapter?.response ? adapter.response(outcome.result, worker) : outcome.result);
    } else {
      const { exc_type, exc_path, exc_args, value } = serializeError(outcome.error);
      record.exception_type = exc_type;
      record.exception_path = exc_path;
      record.exception_args = exc_args;
      record.exception_value = value;
      record.exception_traceback = tracebackOf(outcome.error);
      record.exception_expected = outcome.kind === 'expected';
    }
    record.response_time = microseconds / 1e6;
    return record;
  }

  #draft(worker: Worker, stage: TraceRecord['stage'], callArgs: unknown): Draft {
    const { ctx, entrypoint } = worker;
    const record: Draft = {
      timestamp: pythonTime(Date.now()),
      hostname: this.#hostname,
      service: ctx.serviceName,
      entrypoint_type: entrypoint.type,
      entrypoint_name: entrypoint.name,
      context_data: redactCredentials(snapshot(ctx.data)),
      call_id: ctx.callId,
      call_id_stack: [...ctx.callIdStack],
      origin_call_id: ctx.callIdStack.length > 1 ? (ctx.callIdStack[0] ?? null) : null,
      stage,
      call_args: callArgs,
      call_args_redacted: entrypoint.sensitiveArguments.length > 0,
    };
    const fields = this.#adapters.get(entrypoint.type)?.fields?.(worker);
    return fields ? Object.assign(record, snapshot(fields)) : record;
  }
}
