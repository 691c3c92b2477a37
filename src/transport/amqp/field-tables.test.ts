import { createRequire } from 'node:module';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { headerValues } from '../../../test/support/header-values.js';
import { MalformedRequest } from '../../wire/errors.js';
import { headerBytes, toHeaderValue } from '../../wire/header-values.js';
import { fromFieldTable, toFieldTable } from './field-tables.js';

// amqplib's own frame codec, which its exports leave out.
const require = createRequire(import.meta.url);
const defs = require(require.resolve('amqplib').replace('channel_api.js', 'lib/defs.js'));

const frameOf = (headers, more = {}) => defs.encodeProperties(defs.BasicProperties, 1, 0, { headers, ...more });
const tableIn = (frame) => defs.decode(defs.BasicProperties, frame.subarray(19, -1)).headers;
const read = (frame) => fromFieldTable(tableIn(frame), frame);

test('any header value arrives as it was promised to, within its estimated size', () => {
  const properties = fc.record({ contentType: fc.string(), contentEncoding: fc.string() }, { requiredKeys: [] });
  fc.assert(
    fc.property(headerValues, properties, (value, more) => {
      const headers = { value: toHeaderValue(value, 'value'), after: 2n ** 60n + 1n };
      const frame = frameOf(toFieldTable(headers), more);
      expect(read(frame)).toEqual({ headers, unreadable: undefined });
      expect(frameOf(toFieldTable(headers)).length - frameOf({}).length).toBeLessThanOrEqual(headerBytes(headers));
    }),
  );
});

test('a damaged frame that amqplib still reads gives headers, not a throw', () => {
  fc.assert(
    fc.property(headerValues, fc.nat(), fc.nat(255), (value, position, byte) => {
      const frame = frameOf(toFieldTable({ value: toHeaderValue(value, 'value'), big: 2n ** 60n }));
      frame[25 + (position % (frame.length - 26))] = byte;
      let table: Record<string, unknown>;
      try {
        table = tableIn(frame);
      } catch {
        return;
      }
      expect(fromFieldTable(table, frame).headers).toBeTypeOf('object');
    }),
  );
});

test.each([
  [200, 'I'],
  [-1, 'I'],
  [2 ** 40, 'l'],
  [-(2 ** 40), 'd'],
  [0.5, 'd'],
])('writes %d with the type %s, which py-amqp reads', (value, tag) => {
  const frame = frameOf(toFieldTable({ n: [value] }));
  expect(String.fromCharCode(frame[32])).toBe(tag);
});

test('reads decimals as text', () => {
  const decimal = (places, digits) => ({ '!': 'decimal', value: { places, digits: digits >>> 0 } });
  expect(read(frameOf({ a: decimal(2, 1990), b: decimal(3, -5), c: decimal(0, 7) })).headers).toEqual({
    a: '19.90',
    b: '-0.005',
    c: '7',
  });
});

test("drops Girolle's broker password", () => {
  expect(read(frameOf({ 'nameko.AMQP_URI': 'amqp://u:p@h', AMQP_URI: 'amqp://u:p@h', kept: 'a' })).headers).toEqual({
    kept: 'a',
  });
});

test('names a header that is too deep, or that it could only round', () => {
  const deep = Array.from({ length: 5000 }).reduce((inner) => [inner], 1);
  expect(read(frameOf({ deep, kept: 'a' }))).toMatchObject({
    headers: { kept: 'a' },
    unreadable: { message: expect.stringContaining('"deep"') },
  });
  const { headers, unreadable } = fromFieldTable({ user_id: 2 ** 60 }, undefined);
  expect([headers, unreadable.message]).toEqual([{}, expect.stringContaining('"user_id"')]);
});

test('hands on no rounded value from a table with a wrong length in it', () => {
  const frame = frameOf(toFieldTable({ list: [1.529738277723701e-308], big: 2n ** 60n }));
  frame[frame.indexOf('listA') + 8] = 2;
  expect(read(frame)).toEqual({
    headers: { list: [1.529738277723701e-308] },
    unreadable: expect.any(MalformedRequest),
  });
});
