import fc from 'fast-check';
import { expect, test } from 'vitest';
import { weatherComPage } from '../../test/support/pages.js';
import { isDrawn, isNotFound, readWeatherComPage } from './weather-com-page.js';

test('reads any rows, where -- is missing', () => {
  const degrees = fc.option(fc.integer({ min: -60, max: 60 }));
  fc.assert(
    fc.property(fc.array(fc.record({ high: degrees, low: degrees }), { minLength: 1 }), (days) => {
      const show = (value) => (value === null ? '--' : `${value}<sup>°</sup>`);
      const html = weatherComPage(
        days.map(({ high, low }) => ['Day', show(high), show(low)]),
        { unit: '°C' },
      );
      expect(readWeatherComPage(html, null)).toMatchObject({ unit: 'Celsius', days, notes: [] });
    }),
  );
});

test('infers an unnamed unit from the wind only where that is safe', () => {
  const read = (options) => readWeatherComPage(weatherComPage([['Today', '9°', '2°']], { unit: '', ...options }), null);
  expect(read({ wind: 'N 9 km/h' })).toMatchObject({ unit: 'Celsius', notes: [expect.stringContaining('inferred')] });
  expect(read({ wind: 'N 9 mph' }).unit).toBe('Fahrenheit');
  expect(() => read({ wind: 'N 9 mph', lang: 'en-GB' })).toThrow('does not say °F or °C');
});

test('a page is drawn once it has numbers or a refusal', () => {
  const pages = ['<p>Loading', weatherComPage([['Today', '--', '--']]), weatherComPage([['Today', '--', '4°']])];
  expect(pages.map(isDrawn)).toEqual([false, false, true]);
  expect(isDrawn('<title>404 Not Found</title>')).toBe(true);
  expect(isNotFound('<title>Atlanta, GA (30404) Weather</title>')).toBe(false);
});
