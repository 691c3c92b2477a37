import fc from 'fast-check';
import { expect, test } from 'vitest';
import { decode } from './decode.js';

test('reads any text in the Unicode encodings, whatever it declares', async () => {
  const encoders = [
    (text) => Buffer.from(text),
    (text) => Buffer.from(text, 'utf16le'),
    (text) => Buffer.from(text, 'utf16le').swap16(),
  ];
  const cases = [fc.string({ unit: 'binary' }), fc.constantFrom('', '\ufeff'), fc.constantFrom(...encoders)] as const;
  await fc.assert(
    fc.asyncProperty(...cases, async (body, mark, encode) => {
      const text = `<meta charset="iso-8859-1">${body}`;
      expect(await decode(encode(mark + text))).toBe(text);
    }),
  );
});

test.each([
  ['an undeclared code page', '\x965\xb0', '', '–5°'],
  ['a code page under a UTF-8 declaration', '<meta charset=utf-8>\x965\xb0', '', '–5°'],
  ['a declared code page', '<meta charset=gbk>\xc7\xe7', '', '晴'],
  ['a code page named by the server', '\xc7\xe7', 'text/html; charset=gb2312', '晴'],
  ['UTF-8 with a damaged byte', '\xff \xe2\x88\x925\xc2\xb0', '', '−5°'],
])('reads %s', async (_, bytes, contentType, expected) => {
  expect(await decode(Buffer.from(bytes, 'latin1'), contentType)).toContain(expected);
});
