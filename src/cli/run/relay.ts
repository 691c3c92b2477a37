import type { ChildProcess } from 'node:child_process';
import { type Letter, order } from './supervision.js';

const MAX_BACKLOG_MIB = 64;
/** About what a letter takes in memory beside its body. */
const ENVELOPE_BYTES = 512;

interface Recipient {
  readonly child: ChildProcess;
  readonly index: number;
  backlogBytes: number;
  warned: boolean;
}

/** The supervisor's end of `host.siblings`: it passes letters between its children, unread. */
export class Relay {
  readonly #recipients = new Map<number, Recipient>();
  readonly #warn: (message: string) => void;

  constructor(warn: (message: string) => void) {
    this.#warn = warn;
  }

  add(child: ChildProcess, index: number): void {
    const { pid } = child;
    if (pid === undefined || !child.connected) return;
    this.#recipients.set(pid, { child, index, backlogBytes: 0, warned: false });
    this.#announce();
    child.once('close', () => {
      this.#recipients.delete(pid);
      this.#announce();
    });
  }

  pass(letter: Letter): void {
    for (const [pid, recipient] of this.#recipients) {
      if (letter.to === undefined ? pid !== letter.from : pid === letter.to) this.#deliver(recipient, letter);
    }
  }

  #deliver(recipient: Recipient, letter: Letter): void {
    if (recipient.backlogBytes > MAX_BACKLOG_MIB * 2 ** 20) {
      const problem = `is ${MAX_BACKLOG_MIB} MiB behind, and misses its siblings' messages until it catches up`;
      if (!recipient.warned) this.#warn(`process ${recipient.index} ${problem}`);
      recipient.warned = true;
      return;
    }
    const bytes = ENVELOPE_BYTES + (letter.body?.length ?? 0);
    recipient.backlogBytes += bytes;
    order(recipient.child, letter, () => {
      recipient.backlogBytes -= bytes;
      if (recipient.backlogBytes === 0) recipient.warned = false;
    });
  }

  #announce(): void {
    const pids = [...this.#recipients.keys()];
    for (const { child } of this.#recipients.values()) order(child, { maitake: 'members', pids });
  }
}
