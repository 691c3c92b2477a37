import fc from 'fast-check';
import { expect, test } from 'vitest';
import { readProse } from './nws-prose.js';

test('takes the low, not another number of the sentence', () => {
  fc.assert(
    fc.property(fc.integer({ min: -70, max: 99 }), fc.nat(60), (low, gust) => {
      const text = `Wind chill as low as -${gust}. Snow, with a low around ${low}. Gusts as high as ${gust} mph.`;
      expect(readProse('Friday Night', text)).toMatchObject({ isNight: true, high: null, low });
    }),
  );
});

test.each([
  ['Clear, with a low around 5 below.', { low: -5, description: 'Clear' }],
  ['Cold, with a high near zero. Calm wind.', { high: 0, wind: 'Calm' }],
  ['Highs in the 60s.', { high: null }],
  ['North northwest wind between 8 and 10 mph.', { wind: 'NNW 8 to 10 mph' }],
  [
    'Calm wind becoming east around 5 km/h. A 20 percent chance of rain.',
    { wind: 'E 5 km/h', precipitationChance: 20 },
  ],
])('reads %j', (text, expected) => {
  expect(readProse('Friday', text)).toMatchObject(expected);
});
