import { randomBytes } from 'node:crypto';

/** A name that no other test or run has used, valid for a service and as a Python identifier. */
export function uniqueName(prefix = 'test'): string {
  return `${prefix}_${randomBytes(5).toString('hex')}`;
}
