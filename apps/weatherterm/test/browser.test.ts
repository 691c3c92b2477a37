import { describe, expect, test } from 'vitest';
import { addDays, classicLabel, dateAt } from '../src/forecast/calendar.js';
import { newUser } from './support/cli.js';
import { has } from './support/needs.js';
import { SELF_DRAWING_PAGE, weatherComPage } from './support/pages.js';
import { answer, startSite } from './support/site.js';

const AREA = 'SWXX2372:1:SW';
const html = (body, status = 200) => answer(status, body, { 'content-type': 'text/html; charset=utf-8' });
const command = (site, ...flags) => [
  '-u',
  'Fahrenheit',
  '-a',
  AREA,
  '-p',
  'WeatherComParser',
  ...flags,
  '--base-url',
  site.url,
];

describe.runIf(has.chromium)('with Chromium', () => {
  const dates = Array.from({ length: 15 }, (_, day) => addDays(dateAt(Date.now()), day));
  const drawing = weatherComPage(
    dates.map((date) => [classicLabel(date), '10°', '−5°']),
    { unit: '°C' },
  );

  test.each([
    ['-td', 'today', dates.slice(0, 1)],
    ['-5d', '5day', dates.slice(0, 5)],
    ['-10d', '10day', dates.slice(0, 10)],
    ['-w', 'weekend', dates.slice(0, dates.findIndex((date) => new Date(date).getUTCDay() === 0) + 1).slice(-3)],
  ])('%s reads a %s page that draws itself', async (flag, page, expected) => {
    const site = await startSite({ [`/weather/${page}/l/${AREA}`]: html(SELF_DRAWING_PAGE), '/drawing': drawing });
    const { stdout, code } = await newUser().run(command(site, flag, '--json'));
    expect(code).toBe(0);
    expect(JSON.parse(stdout)).toMatchObject({
      place: 'Lund, Sweden',
      days: expected.map((date) => ({ date, high: 50, low: 23 })),
    });
    expect(site.requests[0].headers['user-agent']).toContain('weatherterm/');
  });

  test('loads nothing from another origin, and needs no browser for a cached page', async () => {
    const other = await startSite({});
    const site = await startSite({
      [`/weather/today/l/${AREA}`]: html(`<script src="${other.url}/ad.js"></script>${drawing}`),
    });
    const user = newUser();
    const first = await user.run(command(site));
    expect(first.stdout).toContain('High 50° / Low 23° (Fog)');
    expect(other.requests).toEqual([]);
    expect(await user.run(command(site), { WEATHERTERM_CHROMIUM: '/no/such/browser' })).toEqual(first);
  });

  test.each([
    ['an unknown area', html('<title>404 Not Found</title>'), 3, /area code "SWXX2372:1:SW" was not found/, 60],
    ['a limit', answer(429, '', { 'retry-after': '90' }), 4, /too many requests/, 60],
    ['a new design', html('<h1>All new</h1>'), 5, /the site has changed/, 8],
  ])('explains %s', async (_, route, code, message, WEATHERTERM_TIMEOUT) => {
    const site = await startSite({ [`/weather/today/l/${AREA}`]: route });
    const result = await newUser().run(command(site), { WEATHERTERM_TIMEOUT });
    expect(result).toEqual({ code, stdout: '', stderr: expect.stringMatching(message) });
  });
});

test('says so when Chromium is missing', async () => {
  const result = await newUser().run(command(await startSite({})), { WEATHERTERM_CHROMIUM: '/no/such/browser' });
  expect(result).toMatchObject({ code: 1, stderr: expect.stringContaining('no Chromium there') });
});
