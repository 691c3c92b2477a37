import type { Channel, ChannelModel, Message } from 'amqplib';
import type { Consumer } from '../transport.js';
import { Acks } from './acks.js';
import { closeQuietly, onClosed, replyText } from './channels.js';
import { explainRefusal } from './declarer.js';
import { toDelivery } from './properties.js';

const CONSUMER_TAG = 'maitake';
const MAX_PREFETCH = 65_535;

function nothing(): void {}

/** One consumer on one channel, from its start until the channel closes or the broker cancels it. */
export class ConsumerChannel {
  /** Resolves with the cause. */
  readonly ended: Promise<string>;
  readonly #channel: Channel;
  readonly #acks: Acks;
  #end: (cause: string) => void = nothing;

  static async open(connection: ChannelModel, consumer: Consumer, priority: number): Promise<ConsumerChannel> {
    const opened = new ConsumerChannel(await connection.createChannel());
    await opened.#consume(consumer, priority).catch((error: unknown) => {
      throw explainRefusal(error, `queue ${consumer.queue.name}`);
    });
    return opened;
  }

  private constructor(channel: Channel) {
    this.#channel = channel;
    // amqplib reads nothing but the tag from the message that it is asked to settle.
    const tagged = (deliveryTag: number): Message => ({ fields: { deliveryTag } }) as Message;
    const unlessClosing = (send: () => void): void => {
      try {
        send();
      } catch {
        this.#acks.abandon();
      }
    };
    this.#acks = new Acks({
      ack: (tag, multiple) => unlessClosing(() => channel.ack(tagged(tag), multiple)),
      reject: (tag) => unlessClosing(() => channel.reject(tagged(tag), false)),
    });
    this.ended = new Promise((resolve) => {
      this.#end = resolve;
    });
    onClosed(channel, (error) => {
      this.#acks.abandon();
      this.#end(error ? replyText(error) : 'its channel closed');
    });
  }

  async cancel(): Promise<void> {
    await this.#channel.cancel(CONSUMER_TAG).catch(nothing);
  }

  /** Sends the acks that are due. The broker requeues what is still unsettled. */
  async close(): Promise<void> {
    this.#acks.flush();
    this.#acks.abandon();
    await closeQuietly(this.#channel);
  }

  async #consume(consumer: Consumer, priority: number): Promise<void> {
    const acks = this.#acks;
    const deliver = (message: Message | null): void => {
      if (!message) {
        this.#end('the broker cancelled its consumer');
        return;
      }
      if (consumer.noAck) {
        consumer.onDelivery(toDelivery(message, nothing, nothing));
        return;
      }
      const tag = message.fields.deliveryTag;
      acks.delivered(tag);
      consumer.onDelivery(
        toDelivery(
          message,
          () => acks.ack(tag),
          () => acks.reject(tag),
        ),
      );
    };
    await this.#channel.prefetch(Math.min(consumer.prefetch, MAX_PREFETCH));
    await this.#channel.consume(consumer.queue.name, deliver, {
      consumerTag: CONSUMER_TAG,
      noAck: consumer.noAck,
      priority: priority > 0 ? priority : undefined,
    });
  }
}
