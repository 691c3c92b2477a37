import cluster from 'node:cluster';
import { deserialize, serialize } from 'node:v8';
import type { Logger } from '../../config/config.js';
import { logError } from '../../runtime/failures.js';
import type { ProcessGroup } from '../../runtime/process-group.js';
import type { Siblings } from '../../service/host.js';
import { after } from '../../transport/waiting.js';
import type { Place } from './place.js';
import { type Letter, onOrders, report } from './supervision.js';

const ASK_TIMEOUT_MS = 2000;

interface Question {
  /** The pids that have yet to answer. */
  readonly awaited: Set<number>;
  readonly bodies: Uint8Array[];
  readonly end: () => void;
}

/** Gives the answer's body if one is wanted, and never rejects. */
type Receiver = (body: Uint8Array, wantsAnswer: boolean) => Promise<Uint8Array | undefined>;

/** A child's end of `host.siblings`. */
export class ClusterGroup implements ProcessGroup {
  readonly index: number;
  readonly count: number;
  readonly #receivers = new Map<string, Receiver>();
  readonly #questions = new Map<number, Question>();
  #others: number[] = [];
  #asked = 0;

  constructor({ index, count }: Place) {
    this.index = index;
    this.count = count;
    // Else Node ends this process the moment its supervisor dies, with no drain.
    if (cluster.worker) cluster.worker.exitedAfterDisconnect = true;
    process.once('disconnect', () => this.#setMembers([]));
    onOrders((order) => {
      if (order.maitake === 'members') this.#setMembers(order.pids);
      if (order.maitake === 'letter') void this.#read(order);
    });
  }

  join<Message, Answer>(
    name: string,
    receive: (message: Message) => Answer | Promise<Answer>,
    log: Logger,
  ): Siblings<Message, Answer> {
    let key = name;
    while (this.#receivers.has(key)) key += '+';
    if (this.#receivers.size === 0) void report({ maitake: 'join' });
    this.#receivers.set(key, async (body, wantsAnswer) => {
      try {
        const answer = await receive(deserialize(body));
        return wantsAnswer ? serialize(answer) : undefined;
      } catch (error) {
        logError(log, `${name} failed on a message from another process`, error);
        return undefined;
      }
    });
    return {
      tell: (message) => send({ key, body: serialize(message) }),
      ask: async (message, { timeoutMs = ASK_TIMEOUT_MS } = {}) =>
        (await this.#ask(key, serialize(message), timeoutMs)).map((body) => deserialize(body)),
    };
  }

  async #ask(key: string, body: Uint8Array, timeoutMs: number): Promise<Uint8Array[]> {
    const bodies: Uint8Array[] = [];
    if (this.#others.length === 0) return bodies;
    const question = ++this.#asked;
    let timer: NodeJS.Timeout | undefined;
    await new Promise<void>((end) => {
      this.#questions.set(question, { awaited: new Set(this.#others), bodies, end });
      timer = after(timeoutMs, end);
      send({ key, body, question });
    });
    clearTimeout(timer);
    this.#questions.delete(question);
    return bodies;
  }

  async #read({ from, to, key, question, body }: Letter): Promise<void> {
    if (to === undefined) {
      const answer = body && (await this.#receivers.get(key)?.(body, question !== undefined));
      // An empty answer, too, spares the asker its wait.
      if (question !== undefined) send({ to: from, key, question, body: answer });
      return;
    }
    const asked = this.#questions.get(question ?? 0);
    if (!asked) return;
    if (body) asked.bodies.push(body);
    asked.awaited.delete(from);
    if (asked.awaited.size === 0) asked.end();
  }

  #setMembers(pids: number[]): void {
    this.#others = pids.filter((pid) => pid !== process.pid);
    for (const { awaited, end } of this.#questions.values()) {
      for (const pid of awaited) if (!pids.includes(pid)) awaited.delete(pid);
      if (awaited.size === 0) end();
    }
  }
}

function send(letter: Omit<Letter, 'maitake' | 'from'>): void {
  void report({ maitake: 'letter', from: process.pid, ...letter });
}
