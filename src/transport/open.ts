import { parseBrokers } from '../config/broker-uri.js';
import type { ResolvedConfig } from '../config/config.js';
import { AmqpTransport } from './amqp/amqp-transport.js';
import { MemoryTransport } from './memory/memory-transport.js';
import type { Transport } from './transport.js';

/** The transport that `amqpUri` names. */
export function openTransport(config: ResolvedConfig): Transport {
  const brokers = parseBrokers(config);
  return brokers.kind === 'memory' ? new MemoryTransport(brokers.name) : new AmqpTransport(brokers.addresses, config);
}
