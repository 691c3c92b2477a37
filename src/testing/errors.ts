import { MaitakeError } from '../index.js';

/** A test named a service, entrypoint or dependency that is not there. The message lists those that are. */
export class ExtensionNotFound extends MaitakeError {
  override readonly name = 'ExtensionNotFound';
  readonly code = 'EXTENSION_NOT_FOUND';
}

/** A hook or a waiter ran out of time. The message names the service and the method. */
export class EntrypointWaiterTimeout extends MaitakeError {
  override readonly name = 'EntrypointWaiterTimeout';
  readonly code = 'ENTRYPOINT_WAITER_TIMEOUT';
}
