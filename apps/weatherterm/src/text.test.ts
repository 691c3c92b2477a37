import fc from 'fast-check';
import { expect, test } from 'vitest';
import { oneLine } from './text.js';

test('removes whole escape sequences and keeps the words', () => {
  expect(oneLine('\x1b[31mRain\x1b]0;title\x07\r\n then\u202e \x9b2Jsun')).toBe('Rain then sun');
});

test('leaves no control character, and nothing that a URL cannot carry', () => {
  const unit = fc.oneof(fc.integer({ min: 0, max: 0xa0 }), fc.integer({ min: 0, max: 0xffff }));
  fc.assert(
    fc.property(fc.array(unit), (codes) => {
      const line = oneLine(String.fromCharCode(...codes));
      expect(decodeURIComponent(encodeURIComponent(line))).not.toMatch(/\p{Cc}/u);
      expect(oneLine(line)).toBe(line);
    }),
  );
});
