import type { CompleterResult } from 'node:readline';
import type { KnownMethods } from './shortcuts.js';

const PATH = /\bn\.rpc(?:\.([\w$]+)|\[['"]([^'"]+)['"]\])?\.([\w$]*)$/;
const IDENTIFIER = /^[A-Za-z_$][\w$]*$/;

/** Completes the service or method after `n.rpc.`; gives nothing for any other line. */
export function completeRpc(line: string, known: KnownMethods): CompleterResult | undefined {
  const match = PATH.exec(line);
  if (!match) return undefined;
  const [typed, dotted, quoted, begun = ''] = match;
  const service = dotted ?? quoted;
  const names = [...(service === undefined ? known.keys() : (known.get(service) ?? []))];
  const fitting = names.filter((name) => name.startsWith(begun) && IDENTIFIER.test(name));
  return [fitting.sort().map((name) => typed + name.slice(begun.length)), typed];
}
