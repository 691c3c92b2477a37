import { setTimeout as sleep } from 'node:timers/promises';
import { RateLimited, SourceFailed, type WeatherError } from '../errors.js';
import type { Answer } from './exchange.js';

const MAX_ATTEMPTS = 3;
const MAX_WAIT_MS = 10_000;
const MAX_PAUSE_MS = 3_600_000;

/** Repeats requests that may succeed later, and keeps away from a host for as long as it asks. */
export class Retries {
  readonly #pauses = new Map<string, { status: number; until: number }>();
  readonly #wait: (ms: number) => Promise<unknown>;

  constructor(wait: (ms: number) => Promise<unknown> = sleep) {
    this.#wait = wait;
  }

  /** Gives an answer that a parser or the cache can use, or throws. */
  async send(host: string, attempt: () => Promise<Answer>): Promise<Answer> {
    const pause = this.#pauses.get(host);
    if (pause && pause.until > Date.now()) throw failure(host, pause.status, pause.until - Date.now());

    for (let attempts = 1; ; attempts++) {
      const answer = await attempt();
      const { status } = answer;
      if (status < 300 || [304, 400, 404].includes(status)) return answer;

      const askedMs = retryAfterMs(answer.headers['retry-after']);
      const waitMs = askedMs ?? (status === 429 ? 5000 : 500 * attempts);
      // A limit with no stated end may be a daily one, so it gets a single further try.
      const allowed = status === 429 && askedMs === null ? 2 : MAX_ATTEMPTS;
      if ((status !== 429 && status < 500) || attempts >= allowed || waitMs > MAX_WAIT_MS) {
        if (askedMs) this.#pauses.set(host, { status, until: Date.now() + Math.min(askedMs, MAX_PAUSE_MS) });
        throw failure(host, status, askedMs);
      }
      await this.#wait(waitMs);
    }
  }
}

function retryAfterMs(header = ''): number | null {
  if (/^\d+(\.\d+)?$/.test(header)) return Number(header) * 1000;
  const moment = /[a-z]/i.test(header) ? Date.parse(header) : Number.NaN;
  return Number.isNaN(moment) ? null : Math.max(0, moment - Date.now());
}

function failure(host: string, status: number, waitMs: number | null): WeatherError {
  const advice = waitMs ? `Try again in ${Math.ceil(waitMs / 1000)} s.` : 'Try again later.';
  if (status === 429) return new RateLimited(`${host} has had too many requests (HTTP 429). ${advice}`);
  if (status >= 500) return new SourceFailed(`${host} has a server error (HTTP ${status}). ${advice}`);
  return new SourceFailed(`${host} refused the request (HTTP ${status}).`);
}
