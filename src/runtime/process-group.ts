import type { Logger } from '../config/config.js';
import type { Siblings } from '../service/host.js';

/** The processes that run the same services side by side, as one of them sees them. */
export interface ProcessGroup {
  readonly index: number;
  readonly count: number;
  /** Links those who join under one name. A process's second to use a name is linked to the others' second. */
  join<Message, Answer>(
    name: string,
    receive: (message: Message) => Answer | Promise<Answer>,
    log: Logger,
  ): Siblings<Message, Answer>;
}

/** The group of a process that runs by itself. */
export const ALONE: ProcessGroup = { index: 0, count: 1, join: () => ({ tell() {}, ask: async () => [] }) };
