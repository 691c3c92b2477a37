// The least that amqplib can do to exchange Nameko's messages with the guarantees of Maitake's durable mode.
import { randomUUID } from 'node:crypto';
import type { Socket } from 'node:net';
import { type ConfirmChannel, type ConsumeMessage, connect, type Options } from 'amqplib';
import { run } from './program.js';
import * as work from './work.js';

const RPC = 'nameko-rpc';

async function openChannel(uri: string): Promise<ConfirmChannel> {
  const model = await connect(uri, { noDelay: true });
  // amqplib's types leave the socket out.
  const socket = (model.connection as unknown as { stream: Socket }).stream;
  const write = socket.write.bind(socket);
  socket.write = (chunk: Buffer): boolean => {
    if (!socket.writableCorked) {
      socket.cork();
      process.nextTick(() => socket.uncork());
    }
    return write(chunk);
  };
  return model.createConfirmChannel();
}

/** Gives an `ack` that sends one frame a tick, for the unbroken run of finished deliveries. */
function mergedAcks(channel: ConfirmChannel): (message: ConsumeMessage) => void {
  const finished = new Map<number, ConsumeMessage>();
  let next = 1;
  let due = false;
  const flush = (): void => {
    let last: ConsumeMessage | undefined;
    for (; finished.has(next); finished.delete(next++)) last = finished.get(next);
    if (last) channel.ack(last, true);
    due = false;
  };
  return (message) => {
    finished.set(message.fields.deliveryTag, message);
    if (!due) setImmediate(flush);
    due = true;
  };
}

function properties(callId: string, correlationId?: string, replyTo?: string): Options.Publish {
  return {
    persistent: true,
    mandatory: replyTo !== undefined,
    contentType: 'application/json',
    contentEncoding: 'utf-8',
    headers: { 'nameko.call_id_stack': [`${callId}.${randomUUID()}`] },
    correlationId,
    replyTo,
  };
}

const encode = (value: unknown): Buffer => Buffer.from(JSON.stringify(value));

function failOn(error: unknown): void {
  if (error) throw error;
}

await run({
  async service({ uri, name, workers }) {
    const channel = await openChannel(uri);
    const ack = mergedAcks(channel);
    const consume = async (queue: string, exchange: string, key: string, take: (m: ConsumeMessage) => void) => {
      await channel.assertExchange(exchange, 'topic');
      await channel.assertQueue(queue);
      await channel.bindQueue(queue, exchange, key);
      await channel.consume(queue, (message) => message && take(message));
    };
    const methods: Record<string, (value: string) => unknown> = {
      [`${name}.echo`]: (value) => value,
      [`${name}.hello`]: work.hello,
      [`${name}.tally`]: () => work.tally,
    };
    await channel.prefetch(workers);
    await consume(`evt-${name}-ticked--${name}.count`, `${name}.events`, 'ticked', (message) => {
      work.count(JSON.parse(message.content.toString()).id);
      ack(message);
    });
    await consume(`rpc-${name}`, RPC, `${name}.*`, (message) => {
      const { routingKey } = message.fields;
      const { replyTo, correlationId } = message.properties;
      const result = methods[routingKey]?.(JSON.parse(message.content.toString()).kwargs.value);
      channel.publish(RPC, replyTo, encode({ result, error: null }), properties(routingKey, correlationId), (error) => {
        failOn(error);
        ack(message);
      });
    });
  },

  async client({ uri, name }) {
    const channel = await openChannel(uri);
    const ack = mergedAcks(channel);
    const address = randomUUID();
    const waiting = new Map<string, (result: never) => void>();
    const { queue } = await channel.assertQueue(`rpc.reply-bare-${address}`, { expires: 300_000 });
    await channel.bindQueue(queue, RPC, address);
    await channel.consume(queue, (message) => {
      if (!message) return;
      const { correlationId } = message.properties;
      waiting.get(correlationId)?.(JSON.parse(message.content.toString()).result as never);
      waiting.delete(correlationId);
      ack(message);
    });
    const call = <Result>(method: string, value?: unknown): Promise<Result> =>
      new Promise((resolve) => {
        const id = randomUUID();
        const body = encode({ args: [], kwargs: { value } });
        waiting.set(id, resolve);
        channel.publish(RPC, `${name}.${method}`, body, properties('bare.call', id, address), failOn);
      });
    return {
      call,
      tally: () => call('tally'),
      dispatch: (id) =>
        new Promise<void>((resolve, reject) => {
          channel.publish(`${name}.events`, 'ticked', encode({ id }), properties('bare.dispatch'), (error) =>
            error ? reject(error) : resolve(),
          );
        }),
    };
  },
});
