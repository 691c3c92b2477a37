import { randomUUID } from 'node:crypto';
import { expect } from 'vitest';
import { eventually } from '../support/eventually.js';

/** A caller that sends whatever it is told to, as a faulty peer would. */
export async function rawPeer(stage) {
  const channel = await stage.channel();
  const address = randomUUID();
  const replies = [];
  const { queue } = await channel.assertQueue('', { exclusive: true });
  await channel.bindQueue(queue, 'nameko-rpc', address);
  await channel.consume(queue, (message) => replies.push(JSON.parse(message.content.toString())), { noAck: true });

  const send = (method, body, properties = {}) =>
    channel.publish('nameko-rpc', `${stage.name}.${method}`, Buffer.from(body), {
      replyTo: address,
      correlationId: randomUUID(),
      contentType: 'application/json',
      ...properties,
    });
  const ask = async (method, body, properties) => {
    send(method, body, properties);
    await eventually(() => expect(replies).toHaveLength(1));
    return replies.pop();
  };
  return { channel, address, send, ask };
}

/** Stands for 100 bytes that are not UTF-8, on a channel given to `garble`. amqplib cannot write those. */
export const NOT_UTF8 = '~'.repeat(100);

export function garble(channel) {
  const { stream } = channel.connection;
  const write = stream.write.bind(stream);
  stream.write = (chunk) =>
    write(Buffer.from(chunk.toString('latin1').replaceAll(NOT_UTF8, '\xff'.repeat(100)), 'latin1'));
}
