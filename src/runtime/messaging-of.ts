import type { Messaging } from '../client/messaging.js';
import type { Host } from '../service/host.js';
import { ConfigError } from '../wire/errors.js';

export const MESSAGING: unique symbol = Symbol('messaging');

/** The runner's link to the broker, for the built-in extensions that speak Nameko's protocol. */
export function messagingOf(host: Host): Messaging {
  return host.shared<Messaging>(MESSAGING, () => {
    throw new ConfigError(
      `${host.serviceName} was declared with one copy of maitake and started with another. Run the copy that it imports, as \`npx maitake\` does.`,
    );
  });
}
