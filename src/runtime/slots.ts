import { onAbort } from '../transport/waiting.js';

/** The places in which a service's workers run, handed out in order of asking. None is free until `open`. */
export class Slots {
  #free = 0;
  #line: ((granted: boolean) => void)[] = [];
  /** The position in #line of the next to be served. Shifting a long array would cost its length each time. */
  #next = 0;

  get waiting(): number {
    return this.#line.length - this.#next;
  }

  open(count: number): void {
    for (let slot = 0; slot < count; slot++) {
      if (this.waiting === 0) {
        this.#free += count - slot;
        return;
      }
      this.release();
    }
  }

  tryTake(): boolean {
    if (this.#free === 0) return false;
    this.#free--;
    return true;
  }

  /** Resolves to false, with no slot, when the signal aborts or the line is dismissed. */
  wait(signal: AbortSignal | undefined): Promise<boolean> {
    return new Promise((resolve) => {
      if (!signal) return void this.#line.push(resolve);
      const serve = (granted: boolean): void => {
        unlisten();
        resolve(granted);
      };
      const unlisten = onAbort(signal, () => {
        this.#line.splice(this.#line.indexOf(serve, this.#next), 1);
        serve(false);
      });
      this.#line.push(serve);
    });
  }

  release(): void {
    const serve = this.#line[this.#next];
    if (!serve) return void this.#free++;
    if (++this.#next * 2 >= this.#line.length) {
      this.#line = this.#line.slice(this.#next);
      this.#next = 0;
    }
    serve(true);
  }

  dismiss(): void {
    for (const serve of this.#line.splice(this.#next)) serve(false);
  }
}
