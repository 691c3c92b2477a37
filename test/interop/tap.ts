import { connect, type Message } from 'amqplib';

type Sent = Pick<Message['fields'], 'exchange' | 'routingKey'> & { properties: Partial<Message['properties']> };

const UUID = /[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}/;

/** What must be the same in a message whoever sends it: all but its ids, the outside caller's name and the body. */
export function envelope({ exchange, routingKey, properties }: Sent): Record<string, unknown> {
  const { 'nameko.call_id_stack': stack = [], ...headers } = properties.headers ?? {};
  return {
    exchange,
    routingKey: routingKey.replace(UUID, '<uuid>'),
    contentType: properties.contentType,
    contentEncoding: properties.contentEncoding,
    deliveryMode: properties.deliveryMode,
    replyTo: properties.replyTo?.replace(UUID, '<uuid>'),
    hasCorrelationId: Boolean(properties.correlationId),
    headers,
    stackAfterCaller: stack.slice(1).map((callId: string) => callId.replace(UUID, '<uuid>')),
  };
}

export interface Tap {
  /** The requests, replies and events of the twins since the last `clear`. */
  messages: Message[];
  /** Forgets everything that the broker has routed so far. */
  clear(): Promise<void>;
  close(): Promise<void>;
}

export async function startTap(uri: string): Promise<Tap> {
  const connection = await connect(uri, { noDelay: true });
  const channel = await connection.createChannel();
  const { queue } = await channel.assertQueue('', { exclusive: true });
  // `#` would also take the requests to unknown services, which the broker must return. `*` takes the replies.
  const bindings = { 'nameko-rpc': ['greeter.*', 'sink.*', '*'], 'greeter.events': ['#'] };
  for (const [exchange, patterns] of Object.entries(bindings)) {
    await channel.assertExchange(exchange, 'topic');
    for (const pattern of patterns) await channel.bindQueue(queue, exchange, pattern);
  }

  const messages: Message[] = [];
  let onMarker = (): void => {};
  await channel.consume(
    queue,
    (message) => {
      if (message?.fields.exchange) return void messages.push(message);
      messages.length = 0;
      onMarker();
    },
    { noAck: true },
  );
  const clear = (): Promise<void> =>
    new Promise((resolve) => {
      onMarker = resolve;
      channel.sendToQueue(queue, Buffer.alloc(0));
    });
  return { messages, clear, close: () => connection.close() };
}
