/**
 * Something that a test needs cannot be had on this machine; the message says how to get it.
 * `npm test` lists such a test as left out, and fails for it only in CI.
 */
export class Unavailable extends Error {
  override name = 'Unavailable';
}
