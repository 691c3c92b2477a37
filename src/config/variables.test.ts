import fc from 'fast-check';
import { expect, it, vi } from 'vitest';
import { fillVariables } from './variables.js';

const fill = (text, env = {}) => fillVariables(text, env, () => {});

it.each([
  ['${A:{a: 1}}', '{a: 1}'],
  ['${A:x${B:y}z}', 'xyz'],
  ['${A:-x}', '-x'],
  ['${constructor}', ''],
  ['${} ${:x} $A ${A', '${} ${:x} $A ${A'],
  ['${${B:y}}', '${y}'],
  ['${open ${A:1}', '${open 1'],
])('fills %j as %j', (text, filled) => {
  expect(fill(text)).toBe(filled);
});

it('reports only the unset variables that were needed', () => {
  const onUnset = vi.fn();
  fillVariables('${A} ${B:} ${SET:${C}} ${D:${E}}', { SET: '' }, onUnset);
  expect(onUnset.mock.calls).toEqual([['A'], ['E']]);
});

it('limits how deep defaults nest', () => {
  const nested = (depth) => `${'${A:'.repeat(depth)}x${'}'.repeat(depth)}`;
  expect(fill(nested(32))).toBe('x');
  expect(() => fill(nested(33))).toThrow('more than 32 deep');
});

it('puts in a value exactly, whatever it holds', () => {
  const value = fc.string({ unit: fc.constantFrom('${A}', '${', '}', '$&', ':', '\n', 'é') });
  fc.assert(
    fc.property(value, (A) => {
      expect(fill('<${A}|${B:${A}}>', { A })).toBe(`<${A}|${A}>`);
    }),
  );
});

it('fills any tree of defaults', () => {
  const env = { SET: 'value' };
  const { parts } = fc.letrec((tie) => ({
    parts: fc
      .array(fc.oneof({ maxDepth: 4 }, tie('text'), tie('variable')), { maxLength: 3 })
      .map((all) => [0, 1].map((side) => all.map((part) => part[side]).join(''))),
    text: fc.stringMatching(/^[a-z :@/]*$/).map((text) => [text, text]),
    variable: fc
      .tuple(fc.constantFrom('SET', 'UNSET'), tie('parts'))
      .map(([name, [written, filled]]) => [`\${${name}:${written}}`, env[name] ?? filled]),
  }));
  fc.assert(
    fc.property(parts, ([written, filled]) => {
      expect(fill(written, env)).toBe(filled);
    }),
  );
});
