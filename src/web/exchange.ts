import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import { Refusal } from './refusal.js';

/** The exchanges that are open on each connection. Node tells a pipelined response nothing when its socket closes. */
const openOn = new WeakMap<Socket, Set<() => void>>();

function endsOf(socket: Socket): Set<() => void> {
  const known = openOn.get(socket);
  if (known) return known;
  const ends = new Set<() => void>();
  openOn.set(socket, ends);
  socket.once('close', () => {
    for (const end of ends) end();
  });
  return ends;
}

/** One request and its response. It is Hono's `c.env`, where middleware for Node looks for the first two fields. */
export class Exchange {
  readonly incoming: IncomingMessage;
  readonly outgoing: ServerResponse;
  /** A native `Request`, which the adapter's own is not: `fetch` and `new Request` refuse that one. */
  readonly request: Request;
  /** Resolves when the response is sent, or the client is gone. */
  readonly ended: Promise<void>;
  /** Can be changed until the body is read. */
  maxBodyBytes: number;
  readonly #hungUp = new AbortController();

  constructor(adapted: Request, node: { incoming: IncomingMessage; outgoing: ServerResponse }, maxBodyBytes: number) {
    const { method, url } = adapted;
    this.incoming = node.incoming;
    this.outgoing = node.outgoing;
    this.maxBodyBytes = maxBodyBytes;
    this.request = new Request(url, {
      method,
      headers: [...adapted.headers],
      body: method === 'GET' || method === 'HEAD' ? null : this.#limitedBody(),
      duplex: 'half',
      signal: this.signal,
    });
    this.ended = new Promise((resolve) => {
      const ends = endsOf(this.incoming.socket);
      const end = (): void => {
        ends.delete(end);
        if (!this.outgoing.writableFinished) this.#hungUp.abort(new DOMException('The client hung up.', 'AbortError'));
        resolve();
      };
      ends.add(end);
      this.outgoing.once('close', end);
    });
  }

  /** Aborts when the client hangs up before the whole response is sent. */
  get signal(): AbortSignal {
    return this.#hungUp.signal;
  }

  /** The limit is in the stream, so that it holds for middleware that reads the body too. */
  #limitedBody(): ReadableStream<Uint8Array> {
    const chunks: AsyncIterator<Buffer> = this.incoming.iterator({ destroyOnReturn: false });
    const declared = Number(this.incoming.headers['content-length'] ?? 0);
    let received = 0;
    const pull = async (controller: ReadableStreamDefaultController<Uint8Array>): Promise<void> => {
      if (declared <= this.maxBodyBytes) {
        const { done, value } = await chunks.next().catch(() => {
          throw new Refusal('MalformedRequest', 'The body was cut short.');
        });
        if (done) return controller.close();
        received += value.length;
        if (received <= this.maxBodyBytes) return controller.enqueue(value);
        await chunks.return?.();
      }
      throw new Refusal('ContentTooLarge', `The body is larger than the limit of ${this.maxBodyBytes} bytes.`);
    };
    return new ReadableStream({ pull }, { highWaterMark: 0 });
  }
}

/** What Hono is told of its surroundings. */
export interface WebEnv {
  Bindings: Exchange;
}
