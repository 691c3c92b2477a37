import fc from 'fast-check';
import { expect, it } from 'vitest';
import { ConfigError } from '../wire/errors.js';
import { readYaml } from './yaml-source.js';

const read = (text, env = {}) => readYaml(text, { env, place: (line) => `f:${line}`, warn() {} }).value;

it.each([
  ['[y, n, 09, 1e3, 1.0e3, ., 0o7, 2024-01-02]', ['y', 'n', '09', '1e3', '1.0e3', '.', '0o7', '2024-01-02']],
  [
    '[010, 0x1F, -0b11, 1:30, 1.0e+3, -.inf, ~, 9007199254740993]',
    [8, 31, -3, 90, 1000, -Infinity, null, 2n ** 53n + 1n],
  ],
  ['[!!str 1, !!int "2", !!python/tuple [3], !!python/name:ssl.CERT_NONE ""]', ['1', 2, [3], 'ssl.CERT_NONE']],
  ['[&a {x: 1}, &b {x: 2, y: 2}, {y: 3, <<: [*a, *b]}]', [{ x: 1 }, { x: 2, y: 2 }, { x: 1, y: 3 }]],
  ['a: "${N}"\nb: !!str ${N}\nc: |-\n  ${N}', { a: '1', b: '${N}', c: '${N}' }],
])('reads %j', (text, value) => {
  expect(read(text, { N: '1' })).toEqual(value);
});

it.each(['*x', '@x', '!x', '"x', '{x'])('keeps a variable that holds %j as text', (A) => {
  expect(read('a: ${A}', { A })).toEqual({ a: A });
});

it('fills the variables inside a variable, unless the value is quoted', () => {
  expect(read('a: ${A}\nb: "${A}"', { A: '1${B}', B: '2' })).toEqual({ a: 12, b: '1${B}' });
  expect(() => read('a: ${A}', { A: 'x${A}' })).toThrow('f:1: a uses variables that refer to each other');
});

it('keeps __proto__ as data', () => {
  expect(Object.keys(read('__proto__: {a: 1}'))).toEqual(['__proto__']);
});

it('limits depth, also through aliases', () => {
  const nested = (depth, core = 'x') => '['.repeat(depth) + core + ']'.repeat(depth);
  expect(read(nested(64)).flat(Infinity)).toEqual(['x']);
  expect(() => read(nested(65))).toThrow('more than 64 deep');
  expect(() => read('['.repeat(500_000))).toThrow('more than 64 deep');
  expect(() => read(`a: &a ${nested(40)}\nb: ${nested(40, '*a')}`)).toThrow(/^f:2: .* more than 64 deep/);
  expect(() => read('a: &a [*a]')).toThrow('no earlier anchor');
});

it('limits the number of tokens', () => {
  expect(read(`[${'1,'.repeat(10_000)}]`)).toHaveLength(10_000);
  expect(() => read(']'.repeat(1_000_000))).toThrow('more than 100000 YAML tokens');
});

it('limits what aliases and variables expand to', () => {
  const levels = Array.from({ length: 30 }, (_, n) => `a${n + 1}: &a${n + 1} [*a${n}, *a${n}]`);
  expect(() => read(['a0: &a0 x', ...levels].join('\n'))).toThrow('expand past');
  expect(() => read(`a: ${'${A}'.repeat(50)}`, { A: 'x'.repeat(100_000) })).toThrow('expand past');
});

it('reads any JSON whose numbers are integers', () => {
  const { json } = fc.letrec((tie) => ({
    json: fc.oneof(
      { maxDepth: 3 },
      fc.oneof(fc.integer(), fc.boolean(), fc.constant(null), fc.string({ unit: 'grapheme' })),
      fc.array(tie('json')),
      fc.dictionary(fc.oneof(fc.constant('<<'), fc.string()), tie('json')),
    ),
  }));
  fc.assert(
    fc.property(json, fc.constantFrom(0, 2), (value, indent) => {
      const text = JSON.stringify(value, null, indent);
      expect(JSON.stringify(readYaml(text, { place: String, warn() {} }).value, null, indent)).toBe(text);
    }),
  );
});

it('fails only with a ConfigError that has a line and no password', () => {
  const pieces = [...'[]{}:,-?&*!|>"\'#%@\\\t\n a1', ': ', '\n  ', '<<', '${', '!!', '---', '!env_var ', '!!int '];
  const noise = fc.string({ unit: fc.constantFrom(...pieces) });
  fc.assert(
    fc.property(noise, noise, (before, after) => {
      try {
        read(`${before}amqp://u:hunter2@h${after}`);
      } catch (error) {
        expect(error).toBeInstanceOf(ConfigError);
        expect(error.message).toMatch(/^f:[1-9]/);
        expect(error.message).not.toContain('hunter2');
      }
    }),
  );
});
