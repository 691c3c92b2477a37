import { ConfigError } from '../../wire/errors.js';
import { DEFAULT_EXCHANGE, type Exchange, type Queue } from '../../wire/topology.js';
import type { Publication } from '../transport.js';
import { MemoryQueue } from './memory-queue.js';
import { matchesTopic } from './topic.js';

const brokers = new Map<string, MemoryBroker>();

/** The exchanges and queues of one `memory://name`. Like RabbitMQ's, they outlive their users. */
export class MemoryBroker {
  readonly queues = new Map<string, MemoryQueue>();
  readonly #exchanges = new Set<string>(['']);

  static named(name: string): MemoryBroker {
    const broker = brokers.get(name) ?? new MemoryBroker();
    brokers.set(name, broker);
    return broker;
  }

  declare(spec: Queue): MemoryQueue {
    if (spec.binding) this.#declareExchange(spec.binding.exchange);
    const queue = this.queues.get(spec.name) ?? new MemoryQueue(spec);
    if (Boolean(queue.spec.autoDelete) !== Boolean(spec.autoDelete)) {
      throw new ConfigError(
        `The queue ${spec.name} exists with the other auto_delete flag. Give every handler of this queue the same \`reliable\` setting.`,
      );
    }
    this.queues.set(spec.name, queue);
    return queue;
  }

  /** Whether any queue took the message. */
  route(message: Publication): boolean {
    this.#declareExchange(message.exchange);
    const queues = this.#destinations(message);
    for (const queue of queues) this.#enqueue(queue, message);
    return queues.length > 0;
  }

  #destinations({ exchange, routingKey }: Publication): MemoryQueue[] {
    return [...this.queues.values()].filter(({ spec: { name, binding } }) =>
      exchange.name === ''
        ? name === routingKey
        : binding?.exchange.name === exchange.name && matchesTopic(binding.key, routingKey),
    );
  }

  #enqueue(queue: MemoryQueue, message: Publication): void {
    const delayMs = queue.spec.arguments?.['x-message-ttl'];
    if (typeof delayMs !== 'number') {
      queue.push(message);
      return;
    }
    const routingKey = String(queue.spec.arguments?.['x-dead-letter-routing-key']);
    setTimeout(() => this.route({ ...message, exchange: DEFAULT_EXCHANGE, routingKey }), delayMs).unref();
  }

  #declareExchange({ name, declare }: Exchange): void {
    if (declare) this.#exchanges.add(name);
    else if (!this.#exchanges.has(name)) {
      throw new ConfigError(`The exchange ${name} does not exist, and DECLARE_EVENT_EXCHANGES is false.`);
    }
  }
}
