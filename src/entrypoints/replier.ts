import type { Messaging } from '../client/messaging.js';
import { logError, summarize } from '../runtime/failures.js';
import type { Host } from '../service/host.js';
import type { Outcome } from '../service/worker.js';
import type { Publication } from '../transport/transport.js';
import { BATCH_CONTENT_TYPE, type BatchPart, packBatch, splitIntoBatches } from '../wire/batch.js';
import { encodeJson } from '../wire/codec/json.js';
import type { Body } from '../wire/codec/serializer.js';
import { Closed, MessageTooLarge } from '../wire/errors.js';
import { serializeError } from '../wire/remote-error.js';
import type { ReplyBody } from '../wire/rpc-bodies.js';
import { type Exchange, rpcExchange } from '../wire/topology.js';

const NO_HEADERS = Object.freeze({});
const SHORT_ERROR_LENGTH = 300;

export interface Answer {
  request: BatchPart;
  outcome: Outcome;
  replyTo: string;
  durable: boolean;
  /** Whether the request came in a batch, so that its caller can read one. */
  batched: boolean;
  /** Called once: with true when the request may be acknowledged. */
  ended(answered: boolean): void;
}

interface Reply {
  answer: Answer;
  body: Body;
}

/** Turns outcomes into replies. Whatever goes wrong with a result, the caller gets a whole error in its place. */
export class Replier {
  readonly #messaging: Messaging;
  readonly #host: Host;
  readonly #exchange: Exchange;
  #gathering = new Map<string, Reply[]>();

  constructor(messaging: Messaging, host: Host) {
    this.#messaging = messaging;
    this.#host = host;
    this.#exchange = rpcExchange(host.config.rpcExchange);
  }

  reply(answer: Answer): void {
    const reply = { answer, body: this.#encode(answer) };
    if (!answer.batched) {
      this.#send(reply);
      return;
    }
    if (this.#gathering.size === 0) process.nextTick(() => this.#flush());
    const group = this.#gathering.get(answer.replyTo);
    if (group) group.push(reply);
    else this.#gathering.set(answer.replyTo, [reply]);
  }

  #encode({ request, outcome }: Answer): Body {
    const body: ReplyBody = outcome.ok
      ? { result: outcome.result ?? null, error: null }
      : { result: null, error: serializeError(outcome.error) };
    try {
      return this.#messaging.codec.encode(body, request.contentType);
    } catch (error) {
      return this.#encodeFailure(request, error);
    }
  }

  #encodeFailure(request: BatchPart, failure: unknown): Body {
    this.#host.log.error(`the reply to ${JSON.stringify(request.routingKey)} cannot be sent: ${summarize(failure)}`);
    const error = serializeError(failure);
    const body: ReplyBody = {
      result: null,
      error: { ...error, exc_args: [], value: error.value.slice(0, SHORT_ERROR_LENGTH) },
    };
    try {
      return this.#messaging.codec.encode(body, request.contentType);
    } catch {
      // The user's own serializer is broken, or the size limit is tiny. Every peer can be asked to read JSON.
      return {
        content: Buffer.from(encodeJson(body, 'plain')),
        contentType: 'application/json',
        contentEncoding: 'utf-8',
      };
    }
  }

  #publication({ answer, body }: Reply): Publication {
    return {
      exchange: this.#exchange,
      routingKey: answer.replyTo,
      content: body.content,
      contentType: body.contentType,
      contentEncoding: body.contentEncoding,
      headers: NO_HEADERS,
      correlationId: answer.request.correlationId,
      durable: answer.durable,
      owed: true,
    };
  }

  #send(reply: Reply, lastResort = false): void {
    const { answer } = reply;
    this.#messaging.transport.publish(this.#publication(reply), (error) => {
      if (error instanceof MessageTooLarge && !lastResort) {
        return this.#send({ answer, body: this.#encodeFailure(answer.request, error) }, true);
      }
      // Running the method again would only end the same way, so the request is settled and its caller times out.
      if (error && !(error instanceof Closed)) logError(this.#host.log, 'a reply was not sent', error);
      answer.ended(!(error instanceof Closed));
    });
  }

  #flush(): void {
    const groups = this.#gathering;
    this.#gathering = new Map();
    for (const group of groups.values()) {
      for (const run of splitIntoBatches(group, ({ body }) => body.content.length)) this.#sendTogether(run);
    }
  }

  #sendTogether(replies: Reply[]): void {
    const [first] = replies;
    if (!first) return;
    if (replies.length === 1) {
      this.#send(first);
      return;
    }
    const parts = replies.map(({ answer, body }) => ({
      correlationId: answer.request.correlationId,
      routingKey: '',
      contentType: body.contentType,
      headers: NO_HEADERS,
      content: body.content,
    }));
    const body = { content: packBatch(parts), contentType: BATCH_CONTENT_TYPE, contentEncoding: 'binary' };
    this.#messaging.transport.publish(this.#publication({ answer: first.answer, body }), (error) => {
      for (const reply of replies) {
        if (error) this.#send(reply);
        else reply.answer.ended(true);
      }
    });
  }
}
