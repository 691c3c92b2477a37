// Binds a call's arguments as Python does, in Python's words, so that a caller cannot tell which language answered.
import { IncorrectSignature } from './errors.js';
import { setField } from './record.js';
import type { Arguments } from './rpc-bodies.js';

function quote(name: string): string {
  return `'${JSON.stringify(name.slice(0, 100)).slice(1, -1)}'`;
}

/** Gives each positional argument its name. The caller has checked that there are not too many. */
export function bindArguments(method: string, names: readonly string[], call: Arguments): Record<string, unknown> {
  if (call.args.length === 0) return call.kwargs;
  const bound = { ...call.kwargs };
  names.slice(0, call.args.length).forEach((name, position) => {
    if (Object.hasOwn(bound, name)) {
      throw new IncorrectSignature(`${method}() got multiple values for argument ${quote(name)}`);
    }
    setField(bound, name, call.args[position]);
  });
  return bound;
}

export function unexpectedArgument(method: string, name: string): IncorrectSignature {
  return new IncorrectSignature(`${method}() got an unexpected keyword argument ${quote(name)}`);
}

export function missingArguments(method: string, names: readonly string[]): IncorrectSignature {
  const list = new Intl.ListFormat('en-US').format(names.map(quote));
  const noun = names.length === 1 ? 'argument' : 'arguments';
  return new IncorrectSignature(`${method}() missing ${names.length} required positional ${noun}: ${list}`);
}

/** Python counts `self`, so each figure is one more than the caller would say. */
export function tooManyArguments(
  method: string,
  counts: { required: number; accepted: number; given: number },
): IncorrectSignature {
  const { required, accepted, given } = counts;
  const range = required === accepted ? `${accepted + 1}` : `from ${required + 1} to ${accepted + 1}`;
  const noun = accepted === 0 ? 'argument' : 'arguments';
  return new IncorrectSignature(`${method}() takes ${range} positional ${noun} but ${given + 1} were given`);
}
