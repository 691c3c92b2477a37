import { isObject } from './record.js';

export const REDACTED = '********';

const CREDENTIAL = /^(auth[-_]token|(proxy[-_])?authorization|(set[-_])?cookie|x[-_]api[-_]key)$/i;

/** Whether a key of context data, a header or a query parameter holds a credential by its very name. */
export function isCredential(name: string): boolean {
  return CREDENTIAL.test(name);
}

/** `cards[*].number` is `cards`, `*`, `number`. */
export function stepsOf(path: string): string[] {
  return path.match(/[^.[\]]+/g) ?? [];
}

function redactAt(container: unknown, [step, ...rest]: readonly string[]): void {
  if (typeof container !== 'object' || container === null || step === undefined) return;
  // An array's items are its fields too.
  const fields = container as Record<string, unknown>;
  for (const key of Object.keys(fields)) {
    if (key !== step && step !== '*') continue;
    if (rest.length === 0) fields[key] = REDACTED;
    else redactAt(fields[key], rest);
  }
}

/** Overwrites what is at those paths in a snapshot. It adds no key. */
export function redactPaths(copy: unknown, paths: readonly string[]): unknown {
  for (const path of paths) redactAt(copy, stepsOf(path));
  return copy;
}

/** Overwrites the credentials among a snapshot's own keys. */
export function redactCredentials(copy: unknown): unknown {
  if (isObject(copy)) for (const key of Object.keys(copy)) if (isCredential(key)) copy[key] = REDACTED;
  return copy;
}
