import type { StandardSchemaV1 } from '@standard-schema/spec';
import { ConfigError } from '../wire/errors.js';
import { checkEventType, checkServiceName } from '../wire/names.js';
import { isSchema } from '../wire/validate.js';

/** An event, shared by its dispatchers and handlers. `Input` is what is dispatched, `Payload` what is handled. */
export interface EventDefinition<Input = unknown, Payload = Input> {
  /** The name of the service that the event comes from. */
  readonly source: string;
  /** The event's name, which is its routing key. */
  readonly type: string;
  /** Checks the payload when it is dispatched, and again when it is handled. */
  readonly schema: StandardSchemaV1<Input, Payload> | undefined;
}

/**
 * Names an event. A type may hold dots; one that is only handled may use the wildcards `*` and `#`.
 *
 * @example
 * const orderPlaced = event('orders', 'order_placed', z.object({ sku: z.string() }));
 */
export function event<Input = unknown, Payload = Input>(
  source: string,
  type: string,
  schema?: StandardSchemaV1<Input, Payload>,
): EventDefinition<Input, Payload> {
  checkServiceName(source);
  checkEventType(type, true);
  if (schema !== undefined && !isSchema(schema)) {
    throw new ConfigError(`The schema of the event ${type} is not a Standard Schema, such as z.object({ … }).`);
  }
  return Object.freeze({ source, type, schema });
}
