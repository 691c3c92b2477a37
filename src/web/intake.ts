import { setMaxListeners } from 'node:events';
import type { Host, Outcome, Spawn, SpawnOptions, Worker } from '../index.js';
import { internalError, Refusal } from './refusal.js';

/** An entrypoint in its running service. */
export interface Target<Input> {
  readonly host: Host;
  readonly spawn: Spawn<Input>;
}

/** How a run ended, with an error that is fit for the client to see. */
export type Answer = ({ ok: true; result: unknown } | { ok: false; error: unknown }) & { worker: Worker | undefined };

/** Decides which requests and socket calls become workers, and knows which are still to be answered. */
export class Intake {
  readonly #health: Host['health'];
  readonly #draining = new AbortController();
  readonly #unanswered = new Set<Promise<unknown>>();
  readonly #heldByService = new Map<string, number>();
  #started = false;

  constructor(health: Host['health']) {
    this.#health = health;
    setMaxListeners(0, this.#draining.signal);
  }

  /** Aborts when the runner begins to stop. */
  get draining(): AbortSignal {
    return this.#draining.signal;
  }

  /** Whether the runner has yet to start. */
  get starting(): boolean {
    this.#started ||= this.#health().state !== 'starting';
    return !this.#started;
  }

  /** Throws a 503 unless the runner is running. */
  checkOpen(): void {
    if (this.starting) throw new Refusal('ServiceUnavailable', 'The service is starting.');
    if (this.draining.aborted) throw new Refusal('ServiceUnavailable', 'The service is stopping.');
  }

  /** Makes `drain` wait for this. */
  track(answered: Promise<unknown>): void {
    const forget = (): unknown => this.#unanswered.delete(answered);
    this.#unanswered.add(answered);
    answered.then(forget, forget);
  }

  /** Runs a worker, or throws a 503 if its service's line is full. */
  async run<Input>(
    target: Target<Input>,
    input: Input,
    options: SpawnOptions & { maxWaiting: number },
  ): Promise<Answer> {
    const { serviceName, config } = target.host;
    const held = (): number => this.#heldByService.get(serviceName) ?? 0;
    if (held() >= config.maxWorkers + options.maxWaiting)
      throw new Refusal('ServiceUnavailable', 'The service is busy.');
    let worker: Worker | undefined;
    const onStart = (started: Worker): void => {
      worker = started;
    };
    this.#heldByService.set(serviceName, held() + 1);
    const outcome = await target.spawn(input, { data: options.data, signal: options.signal, onStart });
    this.#heldByService.set(serviceName, held() - 1);
    return outcome.ok ? { ...outcome, worker } : { ok: false, error: shown(outcome, worker), worker };
  }

  /** Takes no more, and waits until what it took is answered or `deadline` aborts. */
  async drain(deadline: AbortSignal): Promise<void> {
    this.#draining.abort();
    const late = new Promise((resolve) => deadline.addEventListener('abort', resolve, { once: true }));
    if (!deadline.aborted) await Promise.race([Promise.allSettled(this.#unanswered), late]);
  }
}

function shown({ kind, error }: Outcome & { ok: false }, worker: Worker | undefined): unknown {
  if (kind === 'unexpected') return internalError(worker?.ctx.callId);
  return kind === 'cancelled' ? new Refusal('ServiceUnavailable', 'The service is stopping.') : error;
}
