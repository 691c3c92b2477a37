import type { Context } from '../service/context.js';
import { type CommonOptions, type Entrypoint, entrypoint, type Spawn } from '../service/entrypoint.js';
import { type Schedule, scheduleOf } from './timer-schedule.js';

/** A long wait is made of short ones: `setTimeout` overflows after 24 days, and the system's time may be set. */
const LONGEST_SLEEP_MS = 60_000;

/** What a timer is made from. It takes exactly one of `intervalMs` and `cron`. */
export interface TimerOptions<Deps, Result> extends CommonOptions {
  /** The time from the start of one run to the start of the next, from 1. @default none */
  intervalMs?: number;
  /** A cron pattern: five fields, six with seconds first, or a name such as `@daily`. @default none */
  cron?: string;
  /** The IANA zone in which `cron` is read, such as `Asia/Tokyo`. @default the system's */
  timeZone?: string;
  /** Also runs once as soon as the runner has started. @default false */
  eager?: boolean;
  /** The work. What it throws is logged, and the timer goes on. */
  handler: (ctx: Context<Deps>) => Result | Promise<Result>;
}

/**
 * Runs a handler on a schedule. Runs never overlap or drift: a time that passes during a run is skipped.
 * Each running copy of a service has its own timer, except that under `maitake run --processes` only the first has.
 *
 * @example
 * timer({ intervalMs: 5000, eager: true, handler: (ctx) => ctx.log.info('tick') });
 * timer({ cron: '30 9 * * MON-FRI', timeZone: 'Asia/Tokyo', handler: (ctx) => ctx.deps.reports.send() });
 */
export function timer<Deps = unknown, Result = unknown>(
  options: TimerOptions<Deps, Result>,
): Entrypoint<Deps, undefined, NoInfer<Result>> {
  const schedule = scheduleOf(options);
  return entrypoint<Deps, undefined, Result>({
    ...options,
    type: 'Timer',
    options,
    parse: () => undefined,
    handler: (_input, ctx) => options.handler(ctx),
    start: (host, spawn) => (host.processIndex === 0 ? keepTime(schedule, spawn, options.eager ?? false) : undefined),
  });
}

/** Spawns at each time that is due, until the returned function is called. */
function keepTime(schedule: Schedule, spawn: Spawn<undefined>, eager: boolean): () => void {
  const stopped = new AbortController();
  let sleep: NodeJS.Timeout | undefined;

  async function run(due: number): Promise<void> {
    // Stopping cancels a run that still waits for a slot, and lets one that has started finish.
    const waiting = new AbortController();
    const cancel = (): void => waiting.abort();
    const keep = (): void => stopped.signal.removeEventListener('abort', cancel);
    stopped.signal.addEventListener('abort', cancel);
    await spawn(undefined, { signal: waiting.signal, onStart: keep });
    keep();
    runAt(schedule.next(due));
  }

  function runAt(due: number | undefined): void {
    if (due === undefined || stopped.signal.aborted) return;
    const wake = (): void => (schedule.now() < due ? runAt(due) : void run(due));
    sleep = setTimeout(wake, Math.min(Math.max(0, Math.ceil(due - schedule.now())), LONGEST_SLEEP_MS));
  }

  if (eager) void run(schedule.now());
  else runAt(schedule.next(schedule.now()));
  return () => {
    stopped.abort();
    clearTimeout(sleep);
  };
}
