import fc from 'fast-check';
import { expect, it } from 'vitest';
import { nested } from '../../../test/support/wire-values.js';
import { MalformedRequest, MessageTooLarge } from '../errors.js';
import { decodeYaml } from './yaml-reader.js';
import { encodeYaml } from './yaml-writer.js';

it.each([
  ['[y, n, 1e3, 0o17, 08, ., 2026-01-02]', ['y', 'n', '1e3', '0o17', '08', '.', '2026-01-02']],
  ['[yes, Off, ~, 017, 0x1F, -0b11, 1_000, 1:30]', [true, false, null, 15, 31, -3, 1000, 90]],
  ['[1.0e+21, -.inf, .nan, 1:30.5, 9007199254740993]', [1e21, -Infinity, Number.NaN, 90.5, 9007199254740993n]],
  ['[!!str 1, !!float 1, !!int "2", "3"]', ['1', 1, 2, '3']],
  ['at: 2026-01-02 03:04:05.678901\n', { at: new Date('2026-01-02T03:04:05.678Z') }],
  ['at: 2026-01-02 03:04:05+02:00\r\n', { at: new Date('2026-01-02T01:04:05Z') }],
  ['raw: !!binary |\n  AP8=\n', { raw: Uint8Array.of(0, 255) }],
  ['!!set\na: null\nb: null\n', ['a', 'b']],
  ['null\n...\n', null],
  ['1: a\nb:\n', { 1: 'a', b: null }],
  ['a: &id001\n- 1\nb: *id001\n', { a: [1], b: [1] }],
  ['{<<: [{a: 1, b: 1}, {a: 2, c: 2}], b: 3, "<<": 4}', { a: 1, b: 3, c: 2, '<<': 4 }],
  [`${'- '.repeat(100)}1\n`, nested(100)],
])('reads %j as PyYAML does', (text, value) => {
  expect(decodeYaml(text)).toStrictEqual(value);
});

it.each([
  '!!python/object/apply:builtins.len [[]]',
  '!!python/name:builtins.len ""',
  '!!int a',
  '&a [*a]',
  '*nowhere',
  '1\n---\n2',
  '# nothing',
  '[a]: 1',
  '<<: 1',
  'a: b: c',
])('refuses %j', (text) => {
  expect(() => decodeYaml(text)).toThrow(MalformedRequest);
});

it('refuses aliases that multiply', () => {
  const lines = Array.from({ length: 30 }, (_, n) => `- &a${n + 1} [*a${n}, *a${n}, *a${n}]`);
  expect(() => decodeYaml(['- &a0 x', ...lines].join('\n'))).toThrow('aliases repeat more than');
});

it('refuses a body with too many tokens to hold', { timeout: 60_000 }, () => {
  expect(() => decodeYaml('- 1\n'.repeat(200_000))).toThrow(MessageTooLarge);
});

it('counts the levels that aliases add', () => {
  const wrap = (text) => '['.repeat(60) + text + ']'.repeat(60);
  expect(() => decodeYaml(`- &a ${wrap('1')}\n- ${wrap('*a')}`)).toThrow('deeper than 100');
});

it('meets any text with a value or a MalformedRequest', () => {
  const pieces = [
    ...'[]{},:-?|>"\'#%\n\t 0a_.',
    ': ',
    '- ',
    '&a ',
    '*a',
    '<<',
    '!!set ',
    '!!int ',
    '0x',
    '0b',
    '---\n',
  ];
  fc.assert(
    fc.property(fc.array(fc.constantFrom(...pieces), { maxLength: 20, size: 'max' }), (parts) => {
      try {
        return decodeYaml(parts.join('')) !== undefined;
      } catch (error) {
        return error instanceof MalformedRequest;
      }
    }),
  );
});

it('writes floats with a point, and escapes what PyYAML would not read back', () => {
  expect(encodeYaml([1e21, 1e-7, '\x85\u2028'])).toBe('[1.0e+21, 1.0e-7, "\\u0085\\u2028"]\n');
});
