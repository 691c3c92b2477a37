import type { Place } from '../roster.js';
import type { Publication, Published, Sending } from '../transport.js';

/** Where a parcel waits its turn, or its confirm. */
export interface Holder {
  remove(parcel: Parcel): void;
}

/** One publication, from `publish` until it is confirmed, fails or is withdrawn. */
export class Parcel implements Sending {
  readonly message: Publication;
  written = false;
  /** In the backlog, unless it was refused. */
  place: Place<Parcel> | undefined;
  holder: Holder | undefined;
  /** How often its channel was closed under it. */
  strikes = 0;
  nacks = 0;
  /** The broker returns an unroutable message just before it confirms it. */
  returned = false;
  #done: Published | undefined;
  readonly #release: (parcel: Parcel) => void;

  constructor(message: Publication, done: Published, release: (parcel: Parcel) => void) {
    this.message = message;
    this.#done = done;
    this.#release = release;
  }

  get over(): boolean {
    return this.#done === undefined;
  }

  finish(error?: Error): void {
    const done = this.#done;
    this.withdraw();
    done?.(error);
  }

  withdraw(): void {
    if (this.over) return;
    this.#done = undefined;
    this.holder?.remove(this);
    this.#release(this);
  }
}
