import type { Context as HonoContext } from 'hono';
import { WebSocketServer } from 'ws';
import {
  ConfigError,
  type Host,
  IncorrectSignature,
  type Logger,
  MalformedRequest,
  MethodNotFound,
} from '../../index.js';
import type { WebEnv } from '../exchange.js';
import type { Target } from '../intake.js';
import { isHandshake } from '../listener.js';
import { allowsOrigin } from '../origins.js';
import { Refusal, reportFailure } from '../refusal.js';
import { errorResponse } from '../responses.js';
import { Server } from '../server.js';
import { Connection } from './connection.js';
import { type CallFrame, errorFrame, eventFrame, readCall, resultFrame } from './frames.js';
import { Switchboard } from './switchboard.js';

type Method = Target<Record<string, unknown>>;

/** `/ws`: the sockets of one runner, and the methods that they can call. */
export class Endpoint {
  readonly server: Server;
  readonly switchboard = new Switchboard();
  readonly #log: Logger;
  readonly #methods = new Map<string, Method>();
  readonly #connections = new Set<Connection>();
  #handshakes: WebSocketServer | undefined;

  static of(host: Host): Endpoint {
    return host.shared('maitake.web.websocket', () => new Endpoint(host));
  }

  private constructor(host: Host) {
    const owner = `${host.serviceName}.${host.name}`;
    this.#log = host.config.logger;
    this.server = Server.of(host);
    this.server.add({ owner, methods: ['GET'], path: '/ws', answer: (c) => this.#accept(c) });
    this.server.beforeClose.push(async () => {
      await Promise.all([...this.#connections].map((connection) => connection.close()));
    });
  }

  add(method: Method): void {
    const { name, serviceName } = method.host;
    const other = this.#methods.get(name)?.host.serviceName;
    if (other) throw new ConfigError(`The WebSocket method ${name} is declared twice: by ${other} and ${serviceName}.`);
    this.#methods.set(name, method);
  }

  async #accept(c: HonoContext<WebEnv>): Promise<Response> {
    const { incoming, outgoing } = c.env;
    const { intake, settings } = this.server;
    if (!isHandshake(incoming)) {
      const response = errorResponse(new Refusal('UpgradeRequired', 'This path takes WebSocket connections.'));
      response.headers.set('upgrade', 'websocket');
      return response;
    }
    if (!allowsOrigin(settings.websocket.origins, c.req.raw)) {
      const origin = c.req.header('origin')?.slice(0, 200);
      // A browser shows a page nothing of a refused handshake, so the log is where its author will look.
      this.#log.warn({ origin }, 'refused a WebSocket from an origin that `websocket.origins` of webServer() lacks');
      throw new Refusal('Forbidden', 'Pages of this origin may not connect.');
    }
    const data = await settings.contextData(c);
    intake.checkOpen();
    const maxPayload = settings.websocket.maxMessageBytes;
    this.#handshakes ??= new WebSocketServer({ noServer: true, clientTracking: false, maxPayload });
    outgoing.detachSocket(incoming.socket);
    this.#handshakes.handleUpgrade(incoming, incoming.socket, Buffer.alloc(0), (socket) => {
      const connection = new Connection(socket, settings.websocket, this.#log);
      connection.data = { ...data };
      this.#open(connection);
    });
    // Only middleware sees this: the response has lost its socket.
    return new Response(null);
  }

  #open(connection: Connection): void {
    this.#connections.add(connection);
    this.switchboard.connect(connection.id, (frame) => connection.send(frame));
    void connection.closed.then(() => {
      this.#connections.delete(connection);
      this.switchboard.disconnect(connection.id);
    });
    connection.send(eventFrame('connected', { socket_id: connection.id }));
    connection.listen((message) => {
      const answered = this.#answer(connection, message).then((frame) => connection.send(frame));
      this.server.intake.track(answered);
      return answered;
    });
  }

  async #answer(connection: Connection, message: Buffer): Promise<string> {
    let call: CallFrame = {};
    try {
      call = readCall(message);
      return await this.#call(connection, call);
    } catch (error) {
      return errorFrame(call, error);
    }
  }

  /** Throws only what the client may see. */
  async #call(connection: Connection, call: CallFrame): Promise<string> {
    const { intake, settings } = this.server;
    const params = call.data ?? {};
    if (typeof call.method !== 'string' || typeof params !== 'object' || Array.isArray(params)) {
      throw new MalformedRequest('A message needs `method` as text, and `data` as an object of named parameters.');
    }
    const method = this.#methods.get(call.method);
    if (!method) throw new MethodNotFound(call.method.slice(0, 200));
    if ('socketId' in params)
      throw new IncorrectSignature(`${call.method}() got multiple values for argument 'socketId'`);
    intake.checkOpen();
    const { id: socketId, data, signal } = connection;
    const answer = await intake.run(method, { ...params, socketId }, { data, signal, maxWaiting: settings.maxWaiting });
    // What a call stores, such as who logged in, is there for the next. Its own call id is not.
    if (answer.worker) connection.data = { ...answer.worker.ctx.data, call_id_stack: data.call_id_stack };
    if (!answer.ok) throw answer.error;
    try {
      return resultFrame(call, answer.result);
    } catch (error) {
      const { log, serviceName, name } = method.host;
      throw reportFailure(log, `sending the result of ${serviceName}.${name} failed`, error, answer.worker?.ctx.callId);
    }
  }
}
