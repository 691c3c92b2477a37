import { stripVTControlCharacters } from 'node:util';
import fc from 'fast-check';
import stringWidth from 'string-width';
import { expect, test } from 'vitest';
import { example } from '../../test/support/site.js';
import { readForecast } from '../api/open-meteo.js';
import { checkForecast } from '../forecast/forecast.js';
import { buildReport } from '../forecast/report.js';
import { terminalText } from './terminal.js';

const report = buildReport(
  checkForecast(readForecast(example), 'Test'),
  { name: 'Test', credit: 'A credit' },
  { range: 'tendays' },
);
const draw = (columns, changes = {}, coloured = false) =>
  terminalText({ ...report, ...changes }, 'tendays', { columns, coloured });

test('each day keeps one line with both its numbers, at any width', () => {
  const words = fc.constantFrom(
    null,
    'Fog',
    '上午多云，下午晴朗',
    'Partly Sunny then Slight Chance of Light Snow Showers',
  );
  fc.assert(
    fc.property(fc.integer({ min: 28, max: 200 }), words, fc.boolean(), (columns, description, coloured) => {
      const days = report.days.map((day) => ({ ...day, description }));
      const changes = { days, current: { ...report.current, description }, notes: ['A long note. '.repeat(20)] };
      const lines = stripVTControlCharacters(draw(columns, changes, coloured)).split('\n');
      expect(Math.max(...lines.map((line) => stringWidth(line)))).toBeLessThanOrEqual(columns);
      const first = lines.findIndex((line) => line.includes('Mon 13'));
      for (const [index, { low, high }] of days.entries())
        expect(lines[first + index]).toMatch(new RegExp(` ${low}° .* ${high}°`));
      expect(lines[first + days.length]).toBe('');
    }),
  );
});

test('bars share a scale, and the first marks the temperature now', () => {
  expect(
    draw(44)
      .split('\n')
      .filter((line) => /Mon 13|Wed 15|Sat 18/.test(line)),
  ).toEqual([
    'Mon 13  ◐   6.1°  ······━━━━━●━━·····  17.2°',
    'Wed 15  ☀  10.9°  ·········━━━━━━━━━━  24.8°',
    'Sat 18  ❄  -2.5°  ━━━━━━·············   4.6°',
  ]);
});

test('colour changes nothing but the colour', () => {
  const current = { ...report.current, description: 'Sunny' };
  expect(draw(80, { current }, true)).toContain('\x1b[38;5;');
  expect(stripVTControlCharacters(draw(80, { current }, true))).toBe(draw(80, { current }));
});

test('a clear night has a moon, and a missing value is --', () => {
  const days = [{ ...report.days[0], description: 'Clear', high: null }];
  expect(draw(80, { days, current: null })).toMatch(/☾ Clear +6\.1° .* -- /);
});

test('draws a forecast with no numbers at all', () => {
  const days = [{ ...report.days[0], high: null, low: null }];
  expect(draw(80, { days, current: null })).toMatch(/-- +·+ +--/);
});
