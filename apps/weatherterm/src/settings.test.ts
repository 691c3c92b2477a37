import { lstatSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { scratch } from '../test/support/scratch.js';
import { loadSettings, saveSettings } from './settings.js';

const fileWith = (content) => join(scratch({ 'settings.json': content }), 'settings.json');
const VERSION_1 = '{\r\n  "version": 1,\r\n  "place": "Zürich",\r\n  "unit": "f",\r\n  "parser": "NwsParser"\r\n}\r\n';

test.each([
  ['UTF-8', Buffer.from(VERSION_1)],
  ['UTF-8 with a BOM', Buffer.from(`\ufeff${VERSION_1}`)],
  ['UTF-16', Buffer.from(`\ufeff${VERSION_1}`, 'utf16le')],
  ['big-endian UTF-16', Buffer.from(VERSION_1, 'utf16le').swap16()],
  ['Windows-1252', Buffer.from(VERSION_1, 'latin1')],
])('reads version 1 in %s', async (_, bytes) => {
  expect(await loadSettings(fileWith(bytes))).toEqual({ place: 'Zürich', unit: 'Fahrenheit', parser: 'NwsParser' });
});

test('changes only what is given, and keeps unknown keys', async () => {
  const file = fileWith('{"place": "Oslo", "theme": {"bars": [1]}, "__proto__": 2}');
  await saveSettings(file, { unit: 'Celsius', place: undefined });
  expect(readFileSync(file, 'utf8').replace(/\s/g, '')).toBe(
    '{"version":1,"place":"Oslo","theme":{"bars":[1]},"__proto__":2,"unit":"Celsius"}',
  );
  expect(readdirSync(join(file, '..'))).toEqual(['settings.json']);
});

test('writes through a symbolic link', async () => {
  const target = fileWith('{}');
  const link = join(scratch(), 'settings.json');
  symlinkSync(target, link);
  await saveSettings(link, { place: 'Oslo' });
  expect(lstatSync(link).isSymbolicLink()).toBe(true);
  expect(await loadSettings(target)).toEqual({ place: 'Oslo' });
});

test.each([
  ['{"place": ', /not valid JSON/],
  ['[]', /must hold a JSON object/],
  ['{"version": 2}', /has version 2/],
])('names the fault in %s and leaves the file alone', async (content, message) => {
  const file = fileWith(content);
  await expect(loadSettings(file)).rejects.toThrow(message);
  await expect(saveSettings(file, { place: 'Oslo' })).rejects.toThrow(message);
  expect(readFileSync(file, 'utf8')).toBe(content);
});

test('names a value of the wrong kind', async () => {
  await expect(loadSettings(fileWith('{"unit": "K"}'))).rejects.toThrow('"unit" must be Celsius or Fahrenheit');
  await expect(loadSettings(fileWith('{"place": 10001}'))).rejects.toThrow('"place" must be text in quotes');
});

test('gives back any place that was saved', async () => {
  const file = join(scratch(), 'new/settings.json');
  const places = fc.string({ unit: 'binary' }).map((text) => `x${text}x`);
  await fc.assert(
    fc.asyncProperty(places, async (place) => {
      await saveSettings(file, { place });
      expect(await loadSettings(file)).toEqual({ place });
    }),
  );
});
