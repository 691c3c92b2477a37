import { event, unchecked } from '../../src/index.js';

export const SERVICE = 'soak';
export const ticked = event(SERVICE, 'ticked', unchecked<number>());

/** Differs for each call, so that a reply that reaches the wrong one is seen. */
export function answerTo(id: number): string {
  return `${id} squared is ${id * id}`;
}
