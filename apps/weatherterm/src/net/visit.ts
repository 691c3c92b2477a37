import { inWords } from '../forecast/calendar.js';
import type { Reply, Web } from '../parser.js';
import type { Resource, WebClient } from './client.js';

/** The requests that make up one forecast. It keeps track of how old their replies are. */
export class Visit implements Web {
  /** The age of the oldest weather that was used. */
  ageMs = 0;
  readonly #client: WebClient;
  readonly #resources: Resource[] = [];
  #outage: Error | undefined;

  constructor(client: WebClient) {
    this.#client = client;
  }

  readonly get: Web['get'] = (url, { lasting } = {}) => this.#load({ url: new URL(url), lasting });

  readonly render: Web['render'] = (url, isDrawn) => this.#load({ url: new URL(url), isDrawn });

  /** Says so, with the age and the cause, if any of the weather was stale. */
  notes(): string[] {
    return this.#outage ? [`Stale: this forecast was cached ${inWords(this.ageMs)} ago. ${this.#outage.message}`] : [];
  }

  /** Drops these replies from the cache, so that a bad one is not served again. */
  async forget(): Promise<void> {
    await Promise.all(this.#resources.map((resource) => this.#client.forget(resource)));
  }

  async #load(resource: Resource): Promise<Reply> {
    this.#resources.push(resource);
    const { outage, ...reply } = await this.#client.load(resource);
    if (!resource.lasting) {
      this.ageMs = Math.max(this.ageMs, Date.now() - reply.receivedAt);
      this.#outage ??= outage;
    }
    return reply;
  }
}
