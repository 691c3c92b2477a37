import type { Config } from './config.js';

/** Each key of a YAML file that Maitake reads, and the setting it gives. Of two spellings, the first wins. */
export const YAML_KEYS: ReadonlyMap<string, keyof Config> = new Map([
  ['AMQP_URI', 'amqpUri'],
  ['rpc_exchange', 'rpcExchange'],
  ['max_workers', 'maxWorkers'],
  ['PREFETCH_COUNT', 'prefetchCount'],
  ['prefetch_count', 'prefetchCount'],
  ['parent_calls_tracked', 'parentCallsTracked'],
  ['HEARTBEAT', 'heartbeatMs'],
  ['heartbeat', 'heartbeatMs'],
  ['AMQP_SSL', 'tls'],
  ['LOGIN_METHOD', 'loginMethod'],
  ['serializer', 'serializer'],
  ['ACCEPT', 'accept'],
  ['SERIALIZERS', 'serializers'],
  ['JSON_TYPES', 'jsonTypes'],
  ['AUTO_DELETE_EVENT_EXCHANGES', 'autoDeleteEventExchanges'],
  ['DECLARE_EVENT_EXCHANGES', 'declareEventExchanges'],
  ['WEB_SERVER_ADDRESS', 'webServerAddress'],
  ['RPC_TIMEOUT', 'timeoutMs'],
  ['CONNECT_TIMEOUT', 'connectTimeoutMs'],
  ['STOP_TIMEOUT', 'stopTimeoutMs'],
  ['MAX_MESSAGE_BYTES', 'maxMessageBytes'],
  ['DELIVERY', 'delivery'],
  ['BATCH_CALLS', 'batchCalls'],
  ['LOGGING', 'logLevel'],
]);
