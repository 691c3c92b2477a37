import fc from 'fast-check';
import { expect, it } from 'vitest';
import { decodeText } from './text-file.js';

it('reads the same text from every encoding, BOM and line ending', () => {
  const encode = fc.constantFrom(
    (text) => Buffer.from(text),
    (text) => Buffer.from(text, 'utf16le'),
    (text) => Buffer.from(text, 'utf16le').swap16(),
  );
  const lines = fc.array(fc.string({ unit: 'grapheme' })).map((rest) => ['a: 1', ...rest]);
  fc.assert(
    fc.property(
      lines,
      encode,
      fc.constantFrom('', '\uFEFF'),
      fc.constantFrom('\n', '\r\n', '\r'),
      (all, save, bom, end) => {
        expect(decodeText(save(bom + all.join(end)), 'file')).toBe(all.join('\n'));
      },
    ),
  );
});

it('names the line that is in a legacy code page', () => {
  expect(() => decodeText(Buffer.from('a: 1\nb: café\n', 'latin1'), 'f.yaml')).toThrow('f.yaml:2: is not valid UTF-8');
});

it('refuses UTF-32', () => {
  expect(() => decodeText(Buffer.from([0xff, 0xfe, 0, 0, 0x61, 0, 0, 0]), 'f.yaml')).toThrow('Save the file as UTF-8');
});
