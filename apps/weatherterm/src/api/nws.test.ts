import fc from 'fast-check';
import { expect, test } from 'vitest';
import { readObservation, readPeriods } from './nws.js';

const period = (startTime, isDaytime, temperature) => ({ startTime, isDaytime, temperature, temperatureUnit: 'F' });
const read = (...periods) => readPeriods(JSON.stringify({ properties: { periods } }));

test("pairs a day with its night in the place's own time, in any zone", () => {
  const degrees = fc.option(fc.integer({ min: -60, max: 120 }));
  fc.assert(
    fc.property(fc.constantFrom('-10:00', '-04:00', '+10:00'), degrees, degrees, (zone, high, low) => {
      const { days } = read(
        period(`2026-03-01T06:00:00${zone}`, true, high),
        period(`2026-03-01T18:00:00${zone}`, false, low),
      );
      expect(days).toMatchObject([{ date: '2026-03-01', high, low }]);
    }),
  );
});

test('the small hours belong to the night before', () => {
  expect(
    read(period('2026-03-01T02:00:00-05:00', false, 9), period('2026-03-01T06:00:00-05:00', true, 30)),
  ).toMatchObject({
    localTime: '2026-03-01T02:00',
    days: [
      { date: '2026-02-28', high: null, low: 9 },
      { date: '2026-03-01', high: 30, low: null },
    ],
  });
});

test('an observation of nulls has no zeros', () => {
  const properties = {
    temperature: { unitCode: 'wmoUnit:degC', value: null },
    windSpeed: { unitCode: 'wmoUnit:km_h-1', value: null },
  };
  expect(readObservation(JSON.stringify({ properties })).current).toMatchObject({
    temperature: null,
    wind: null,
    humidity: null,
  });
});
