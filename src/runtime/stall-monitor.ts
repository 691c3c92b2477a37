import type { Logger } from '../config/config.js';

const CHECK_MS = 250;
const STALL_MS = 1000;

/** Warns when the event loop was blocked. Its timer also keeps the process alive while a runner runs. */
export class StallMonitor {
  /** The entrypoints that have had a worker since the last check. */
  readonly suspects = new Set<string>();
  #timer: NodeJS.Timeout | undefined;

  start(log: Logger, running: () => Iterable<string>): void {
    let due = performance.now() + CHECK_MS;
    this.#timer = setInterval(() => {
      const lateMs = Math.round(performance.now() - due);
      due = performance.now() + CHECK_MS;
      if (lateMs >= STALL_MS) {
        const names = [...new Set([...this.suspects, ...running()])].join(', ');
        log.warn(
          `the event loop was blocked for ${lateMs} ms${names && ` while running ${names}`}. Missed heartbeats make the broker deliver running calls again: move heavy work to threadPool from maitake/threads`,
        );
      }
      this.suspects.clear();
    }, CHECK_MS);
  }

  stop(): void {
    clearInterval(this.#timer);
  }
}
