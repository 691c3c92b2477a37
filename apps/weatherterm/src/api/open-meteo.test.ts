import fc from 'fast-check';
import { expect, test } from 'vitest';
import { example } from '../../test/support/site.js';
import { SiteChanged } from '../errors.js';
import { readForecast } from './open-meteo.js';

test('reads any column, where null is missing', () => {
  const reading = fc.option(fc.integer({ min: -600, max: 600 }).map((tenths) => tenths / 10));
  fc.assert(
    fc.property(fc.array(reading, { minLength: 10, maxLength: 10 }), (highs) => {
      const reply = JSON.parse(example);
      reply.daily.temperature_2m_max = highs;
      expect(readForecast(JSON.stringify(reply)).days.map((day) => day.high)).toEqual(highs);
    }),
  );
});

test('takes its units from the reply', () => {
  const forecast = readForecast(example.replaceAll('°C', '°F').replaceAll('km/h', 'mp/h'));
  expect(forecast).toMatchObject({ unit: 'Fahrenheit', current: { temperature: 13.9, wind: 'WSW 11 mph' } });
  expect(() => readForecast(example.replaceAll('°C', 'K'))).toThrow(SiteChanged);
});

test('any other JSON is a changed site, not a crash', () => {
  fc.assert(fc.property(fc.json(), (text) => void expect(() => readForecast(text)).toThrow(SiteChanged)));
});
