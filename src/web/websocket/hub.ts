import { type Dependency, dependency } from '../../index.js';
import { Endpoint } from './endpoint.js';
import { eventFrame } from './frames.js';

/** Pushes events to the runner's sockets. What is asked for a socket that has closed does nothing. */
export interface WebsocketHub {
  /** Adds a socket to a channel, until it unsubscribes or closes. */
  subscribe(socketId: string, channel: string): void;
  /** Takes a socket out of a channel. */
  unsubscribe(socketId: string, channel: string): void;
  /** The channels of a socket that is connected to this process, sorted. */
  subscriptions(socketId: string): string[];
  /** Sends an event to every socket in a channel. Throws `UnserializableValueError` for data that JSON cannot hold. */
  broadcast(channel: string, event: string, data?: unknown): void;
  /** Sends an event to one socket. Throws as `broadcast` does. */
  unicast(socketId: string, event: string, data?: unknown): void;
}

/**
 * A dependency that pushes events to the sockets at `/ws`. The services of a runner share its channels.
 *
 * @example
 * service({ name: 'feed', dependencies: { hub: websocketHub() } }, {
 *   push: eventHandler(orderPlaced, {
 *     type: 'broadcast',
 *     handler: (order, ctx) => ctx.deps.hub.broadcast('orders', 'placed', order),
 *   }),
 * });
 */
export function websocketHub(): Dependency<WebsocketHub> {
  return dependency({
    async start(host) {
      const { server, switchboard } = Endpoint.of(host);
      await server.hold();
      const hub: WebsocketHub = {
        subscribe: (socketId, channel) => switchboard.apply({ type: 'subscribe', socketId, channel }),
        unsubscribe: (socketId, channel) => switchboard.apply({ type: 'unsubscribe', socketId, channel }),
        subscriptions: (socketId) => switchboard.subscriptions(socketId),
        broadcast: (channel, event, data) =>
          switchboard.apply({ type: 'broadcast', channel, frame: eventFrame(event, data) }),
        unicast: (socketId, event, data) =>
          switchboard.apply({ type: 'unicast', socketId, frame: eventFrame(event, data) }),
      };
      return { server, hub };
    },
    inject: (_worker, { hub }) => hub,
    stop: ({ server }) => server.release(),
  });
}
