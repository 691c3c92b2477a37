/** Environment variables, shaped like `process.env`. */
export type Env = Readonly<Record<string, string | undefined>>;

/** How deep defaults may nest, as in `${A:${B:last}}`. */
export const MAX_VARIABLE_DEPTH = 32;

/**
 * Fills `${NAME}` and `${NAME:default}` as Nameko does. A variable's value is never searched for more variables.
 * One that is unset and has no default becomes empty and is passed to `onUnset`.
 * Throws a `RangeError` when defaults nest too deep.
 */
export function fillVariables(text: string, env: Env, onUnset: (name: string) => void): string {
  const closers = matchBraces(text);

  function fill(from: number, to: number, depth: number): string {
    let filled = '';
    for (let at = from; at < to; at++) {
      const end = text[at] === '$' ? closers.get(at + 1) : undefined;
      const head = end === undefined ? null : /^([^\s:{}]+)(?=[\s:]|$)(:?)/.exec(text.slice(at + 2, end));
      if (end === undefined || !head) {
        filled += text[at];
        continue;
      }
      if (depth > MAX_VARIABLE_DEPTH) throw new RangeError(`variables nest more than ${MAX_VARIABLE_DEPTH} deep`);
      const [whole, name = '', colon] = head;
      const value = Object.hasOwn(env, name) ? env[name] : undefined;
      const defaultAt = at + 2 + whole.length;
      if (value === undefined && !colon && defaultAt === end) onUnset(name);
      filled += value ?? fill(defaultAt, end, depth + 1);
      at = end;
    }
    return filled;
  }

  return text.includes('${') ? fill(0, text.length, 1) : text;
}

/** Where each `{` is closed, found in one pass so that unclosed ones cost nothing. */
function matchBraces(text: string): Map<number, number> {
  const closers = new Map<number, number>();
  const open: number[] = [];
  for (const { 0: brace, index } of text.matchAll(/[{}]/g)) {
    if (brace === '{') open.push(index);
    else closers.set(open.pop() ?? -1, index);
  }
  return closers;
}
