import fc from 'fast-check';
import { expect, test } from 'vitest';
import { matchesTopic } from './topic.js';

function byDefinition([part, ...pattern], words) {
  if (part === undefined) return words.length === 0;
  if (part === '#')
    return byDefinition(pattern, words) || (words.length > 0 && byDefinition([part, ...pattern], words.slice(1)));
  return words.length > 0 && (part === '*' || part === words[0]) && byDefinition(pattern, words.slice(1));
}

test('agrees with the definition of topic matching', () => {
  const wordsOf = (...words) => fc.array(fc.constantFrom(...words), { minLength: 1, maxLength: 5 });
  fc.assert(
    fc.property(wordsOf('a', 'b', '*', '#', '#'), wordsOf('a', 'b'), (pattern, words) => {
      expect(matchesTopic(pattern.join('.'), words.join('.'))).toBe(byDefinition(pattern, words));
    }),
  );
});

test("keeps a dotted service's calls from its parent's queue", () => {
  expect([matchesTopic('shop.*', 'shop.buy'), matchesTopic('shop.*', 'shop.eu.buy')]).toEqual([true, false]);
});
