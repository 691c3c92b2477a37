import fc from 'fast-check';
import { expect, test } from 'vitest';
import { locate } from './geocode.js';

const results = [
  { name: 'Paris', admin1: 'Île-de-France', country: 'France', country_code: 'FR', latitude: 1, longitude: 1 },
  { name: 'Paris', admin1: 'Texas', country: 'United States', country_code: 'US', latitude: 2, longitude: 2 },
  { name: 'Paris', admin1: 'Maine', country: 'United States', country_code: 'US', latitude: 3, longitude: 3 },
  { name: 'Paris', latitude: 4, longitude: 4 },
];
function geocoder() {
  const urls: URL[] = [];
  const get = async (url) => urls.push(new URL(url)) && { text: JSON.stringify({ results }) };
  return { urls, get };
}

test.each([
  ['Paris', 1],
  ['Paris, TX', 2],
  ['paris,maine', 3],
  ['Paris, U.S.A.', 2],
  ['Paris, ME, United States', 3],
  ['Paris, ile de france', 1],
])('%s is match %d', async (place, latitude) => {
  const web = geocoder();
  expect((await locate(place, web)).latitude).toBe(latitude);
  expect(web.urls[0].searchParams.get('name').toLowerCase()).toBe('paris');
});

test('mentions the other matches that fit', async () => {
  expect((await locate('Paris, US', geocoder())).notes).toEqual([
    expect.stringContaining(': Paris, Maine, United States.'),
  ]);
  expect((await locate('Paris, TX', geocoder())).notes).toEqual([]);
});

test('never falls back on a namesake elsewhere', async () => {
  await expect(locate('Paris, Peru', geocoder())).rejects.toThrow(/No place called "Paris, Peru".*Paris, Texas/);
});

test('takes a position without asking, and refuses an impossible one', async () => {
  expect(await locate('−33.9, 151', null)).toMatchObject({ latitude: -33.9, longitude: 151 });
  await expect(locate('200,0', null)).rejects.toThrow('latitude runs from -90 to 90');
});

test('any name arrives whole, as one parameter', async () => {
  await fc.assert(
    fc.asyncProperty(fc.oneof(fc.string(), fc.string({ unit: 'grapheme' })), async (text) => {
      const [web, name] = [geocoder(), `a${text.replace(/[,，]/g, '')}z`];
      await locate(name, web);
      expect(Object.fromEntries(web.urls[0].searchParams)).toEqual({ name, count: '10' });
    }),
  );
});
