import { MaitakeError } from '../index.js';

/** The thread ended during the call, by `process.exit`, an uncaught error or lack of memory. A new one replaces it. */
export class ThreadCrashed extends MaitakeError {
  override readonly name = 'ThreadCrashed';
  readonly code = 'THREAD_CRASHED';
}
