import { isRecord } from '../../wire/record.js';

/** What a `$ref` points to inside `root`, or `undefined` when it points elsewhere. */
export function targetOf(ref: string, root: unknown): unknown {
  if (ref !== '#' && !ref.startsWith('#/')) return undefined;
  const step = (node: unknown, token: string): unknown => {
    const key = token.replaceAll('~1', '/').replaceAll('~0', '~');
    return Object.entries(node ?? {}).find(([name]) => name === key || encodeURIComponent(name) === key)?.[1];
  };
  return ref.split('/').slice(1).reduce(step, root);
}

/** The name that a user gave to a `$ref`'s target. Libraries make up names that start with an underscore. */
export function nameOf(ref: string): string | undefined {
  return /^#\/(?:\$defs|definitions)\/([^_/][^/]*)$/.exec(ref)?.[1];
}

/** Text that is the same for two schemas of one shape, wherever their references are kept. */
export function fingerprint(schema: unknown, root: unknown): string {
  const seen = new Map<unknown, number>();
  const visit = (node: unknown): unknown => {
    if (Array.isArray(node)) return node.map(visit);
    if (!isRecord(node)) return node;
    if (seen.has(node)) return { seen: seen.get(node) };
    seen.set(node, seen.size);
    if (typeof node.$ref === 'string') return { ref: visit(targetOf(node.$ref, root)) };
    // A schema's input and output often differ only in whether they admit other keys.
    const kept = Object.entries(node).filter(
      ([key, value]) => !(key === '$defs' && node === root) && !(key === 'additionalProperties' && value === false),
    );
    return kept.map(([key, value]) => [key, visit(value)]);
  };
  return JSON.stringify(visit(schema));
}
