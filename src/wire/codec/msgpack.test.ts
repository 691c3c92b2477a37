import { deepStrictEqual } from 'node:assert';
import { decode, encode } from '@msgpack/msgpack';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { MalformedRequest } from '../errors.js';
import { decodeMsgpack } from './msgpack-reader.js';
import { encodeMsgpack } from './msgpack-writer.js';

const read = (hex) => decodeMsgpack(Buffer.from(hex, 'hex'));

it('reads what the reference library reads', () => {
  const value = fc.oneof(fc.jsonValue(), fc.maxSafeInteger(), fc.date({ noInvalidDate: true }));
  fc.assert(
    fc.property(value, fc.boolean(), (generated, forceFloat32) => {
      fc.pre(!JSON.stringify(generated).includes('"__proto__"'));
      const bytes = encode(generated, { forceFloat32 });
      deepStrictEqual(decodeMsgpack(Buffer.from(bytes)), decode(bytes));
    }),
  );
});

it.each([15, 16, 31, 32, 255, 256, 65_535, 65_536])('carries lengths of %i', (length) => {
  const list = Array.from({ length }, (_, index) => index);
  const value = ['\ufeff'.padEnd(length - 2, 'a'), new Uint8Array(length), list, { ...list }];
  deepStrictEqual(decodeMsgpack(Buffer.from(encodeMsgpack(value))), value);
});

it('writes an integer past 32 bits as an integer', () => {
  expect(Buffer.from(encodeMsgpack(2 ** 40)).toString('hex')).toBe('cf0000010000000000');
});

it('reads integer keys as text', () => {
  expect(read('8101a161')).toEqual({ 1: 'a' });
});

it.each([2n ** 64n, -(2n ** 63n) - 1n, '\ud83d'])('refuses value %# rather than change it', (a) => {
  expect(() => encodeMsgpack({ a })).toThrow('Cannot serialize a: it');
});

it.each([
  ['an array that claims four billion items', 'ddffffffff01'],
  ['a cut string', 'a561'],
  ['trailing bytes', '0101'],
  ['the unused type', 'c1'],
  ['an unknown extension', 'd40500'],
  ['a short timestamp', 'd4ff00'],
  ['a timestamp past all dates', 'c70cff000000007fffffffffffffff'],
  ['an array as a key', '819001'],
])('refuses %s', (_, hex) => {
  expect(() => read(hex)).toThrow(MalformedRequest);
});
