import fc from 'fast-check';
import { expect, test } from 'vitest';
import { readJson, writeJson } from './json.js';

const tricky = fc.string({ unit: fc.constantFrom('NaN', '-Infinity', '"', '\\', '\n', '茸') });
const leaf = fc.oneof(tricky, fc.double(), fc.constantFrom(Number.NaN, 1 / 0, -1 / 0));

test('a browser reads what JSON.stringify would have given it', () => {
  fc.assert(
    fc.property(fc.anything({ key: tricky, values: [leaf], maxDepth: 3 }), (value) => {
      expect(JSON.parse(writeJson(value))).toEqual(JSON.parse(JSON.stringify(value)));
    }),
  );
});

test('a body reads the same however it was saved', () => {
  fc.assert(
    fc.property(fc.array(fc.string({ unit: 'grapheme' })), (value) => {
      const text = `\ufeff${JSON.stringify(value, null, 1).replaceAll('\n', '\r\n')}\r\n`;
      const saved = [Buffer.from(text), Buffer.from(text, 'utf16le'), Buffer.from(text, 'utf16le').swap16()];
      for (const bytes of saved) expect(readJson(bytes)).toEqual(value);
    }),
  );
});
