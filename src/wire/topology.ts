// Queues and exchanges that Nameko also declares must match its declarations exactly:
// one extra argument gives a 406 to whichever peer declares second.

export interface Exchange {
  /** Empty for the broker's default exchange, which routes by queue name. */
  name: string;
  carries: 'calls' | 'events';
  autoDelete: boolean;
  /** When false, the exchange must exist already. */
  declare: boolean;
}

/** Every queue is durable: RabbitMQ 4.3 refuses one that is neither durable nor exclusive. */
export interface Queue {
  name: string;
  autoDelete?: boolean;
  exclusive?: boolean;
  arguments?: Record<string, string | number>;
  binding?: { exchange: Exchange; key: string };
}

export type HandlerType = 'pool' | 'singleton' | 'broadcast';

export const DEFAULT_EXCHANGE: Exchange = { name: '', carries: 'events', autoDelete: false, declare: false };

export const DEAD_QUEUE_PREFIX = 'maitake.dead.';

const UNUSED_QUEUE_LIFE_MS = 300_000;

export function rpcExchange(name: string): Exchange {
  return { name, carries: 'calls', autoDelete: false, declare: true };
}

export function eventExchange(
  source: string,
  config: { autoDeleteEventExchanges: boolean; declareEventExchanges: boolean },
): Exchange {
  return {
    name: `${source}.events`,
    carries: 'events',
    autoDelete: config.autoDeleteEventExchanges,
    declare: config.declareEventExchanges,
  };
}

export function serviceQueue(exchange: Exchange, service: string): Queue {
  return { name: `rpc-${service}`, binding: { exchange, key: `${service}.*` } };
}

export function replyQueue(exchange: Exchange, caller: string, id: string): Queue {
  return {
    name: `rpc.reply-${caller}-${id}`,
    arguments: { 'x-expires': UNUSED_QUEUE_LIFE_MS },
    binding: { exchange, key: id },
  };
}

export interface HandlerAddress {
  source: string;
  eventType: string;
  service: string;
  method: string;
  type: HandlerType;
  broadcastId?: string;
}

export function handlerQueueName(handler: HandlerAddress): string {
  const singleton = `evt-${handler.source}-${handler.eventType}`;
  if (handler.type === 'singleton') return singleton;
  const pool = `${singleton}--${handler.service}.${handler.method}`;
  return handler.type === 'pool' ? pool : `${pool}-${handler.broadcastId}`;
}

export function handlerQueue(exchange: Exchange, handler: HandlerAddress, reliable: boolean): Queue {
  return {
    name: handlerQueueName(handler),
    autoDelete: !reliable,
    exclusive: !reliable && handler.type === 'broadcast',
    binding: { exchange, key: handler.eventType },
  };
}

/** Holds a failed event for `delayMs`, then hands it back to `queue` alone. */
export function delayQueue(queue: Queue, delayMs: number): Queue {
  return {
    name: `maitake.retry.${delayMs}.${queue.name}`,
    arguments: {
      'x-queue-type': 'quorum',
      'x-message-ttl': delayMs,
      'x-dead-letter-exchange': '',
      'x-dead-letter-routing-key': queue.name,
      // Without these two, the move back to the handler's queue is unconfirmed and can lose the event.
      'x-dead-letter-strategy': 'at-least-once',
      'x-overflow': 'reject-publish',
      ...(queue.autoDelete && { 'x-expires': delayMs + UNUSED_QUEUE_LIFE_MS }),
    },
  };
}

export function deadQueue(queueName: string): Queue {
  return {
    name: DEAD_QUEUE_PREFIX + queueName,
    // Each listing counts as a delivery, and RabbitMQ 4 would drop a message after 20. 3.10 has no "unlimited".
    arguments: { 'x-queue-type': 'quorum', 'x-delivery-limit': 2 ** 31 - 1 },
  };
}
