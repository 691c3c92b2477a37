import type { HttpBindings } from '@hono/node-server';
import type { Hono } from 'hono';
import type { Host, StopListening } from '../index.js';
import { buildApp } from './app.js';
import { Exchange, type WebEnv } from './exchange.js';
import { Intake } from './intake.js';
import { Listener } from './listener.js';
import { probeRoutes } from './probes.js';
import { reportFailure } from './refusal.js';
import { errorResponse } from './responses.js';
import { checkUnique, type Route } from './routes.js';
import { resolveSettings, type Settings, type WebServerOptions } from './settings.js';

/** The one server of a runner. It listens from when the first extension holds it until the last lets go. */
export class Server {
  readonly intake: Intake;
  /** Run before the connections are cut. */
  readonly beforeClose: (() => Promise<void>)[] = [];
  settings: Settings = resolveSettings([]);
  readonly #host: Host;
  readonly #listener: Listener;
  readonly #options: WebServerOptions[] = [];
  readonly #routes: Route[] = [];
  #app: Hono<WebEnv> | undefined;
  #url: Promise<string> | undefined;
  #holders = 0;

  static of(host: Host): Server {
    return host.shared('maitake.web.server', () => new Server(host));
  }

  private constructor(host: Host) {
    this.#host = host;
    this.intake = new Intake(host.health);
    this.#listener = new Listener((request, node) => this.#answer(request, node), host.config.logger);
    this.#listener.configure(this.settings);
  }

  /** Dependencies start before entrypoints, so all settings are known before the first route is. */
  configure(options: WebServerOptions): void {
    this.#options.push(options);
    this.settings = resolveSettings(this.#options);
    this.#listener.configure(this.settings);
    this.#app = undefined;
  }

  add(route: Route): void {
    checkUnique(route, this.#allRoutes());
    this.#routes.push(route);
    this.#app = undefined;
  }

  /** Listens, if it does not yet, and gives its URL. Each call that succeeds needs one `release`. */
  async hold(): Promise<string> {
    const { webServerAddress, logger } = this.#host.config;
    this.#url ??= this.#listener.listen(webServerAddress).then((url) => {
      logger.info({ url }, `listening on ${url}`);
      return url;
    });
    const url = await this.#url;
    this.#holders++;
    return url;
  }

  async release(): Promise<void> {
    if (--this.#holders > 0) return;
    for (const close of this.beforeClose) await close();
    await this.#listener.close();
  }

  /** Holds the server for an entrypoint, and gives how that stops. */
  async serve(): Promise<StopListening> {
    await this.hold();
    return async (deadline) => {
      await this.intake.drain(deadline);
      await this.release();
    };
  }

  #allRoutes(): Route[] {
    return [...probeRoutes(this.settings, this.#host.health), ...this.#routes];
  }

  async #answer(adapted: Request, node: HttpBindings): Promise<Response> {
    const exchange = new Exchange(adapted, node, this.settings.maxBodyBytes);
    const response = await this.#route(exchange);
    // So that a client's next request goes to another instance, and does not meet a closing socket.
    if (this.intake.draining.aborted) node.outgoing.shouldKeepAlive = false;
    return response;
  }

  async #route(exchange: Exchange): Promise<Response> {
    const { logger } = this.#host.config;
    try {
      this.#app ??= buildApp(this.#allRoutes(), this.settings, { log: logger, intake: this.intake });
      return await this.#app.fetch(exchange.request, exchange);
    } catch (error) {
      // Hono lets through what is thrown and is no Error.
      return errorResponse(reportFailure(logger, 'answering a request failed', error));
    }
  }
}
