import { MalformedRequest } from '../errors.js';

/** How many arrays and objects a body may nest, in either direction. PyYAML, which recurses, survives this many. */
export const MAX_DEPTH = 100;

/** Python refuses to read or write a longer integer, and the cost of converting one grows faster than its length. */
export const MAX_INTEGER_DIGITS = 4300;

/** The error for an incoming body that nests past {@link MAX_DEPTH}. */
export function tooDeep(): MalformedRequest {
  return new MalformedRequest(`The body nests deeper than ${MAX_DEPTH} levels.`);
}

/** Refuses an incoming integer, given as text, that has more than {@link MAX_INTEGER_DIGITS} digits. */
export function checkIntegerLength(text: string): void {
  if (text.length - (text.startsWith('-') ? 1 : 0) > MAX_INTEGER_DIGITS) {
    throw new MalformedRequest(`The body holds an integer of more than ${MAX_INTEGER_DIGITS} digits.`);
  }
}
