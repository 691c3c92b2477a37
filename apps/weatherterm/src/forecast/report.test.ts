import { expect, test } from 'vitest';
import { addDays } from './calendar.js';
import { checkForecast } from './forecast.js';
import { buildReport } from './report.js';

const parser = { name: 'Test', credit: 'Credit' };
const report = (forecast, view) => buildReport(checkForecast({ unit: 'Celsius', ...forecast }, 'Test'), parser, view);
const daysFrom = (date, length) => Array.from({ length }, (_, day) => ({ date: addDays(date, day) }));
const labels = ({ days }) => days.map((day) => day.label).join();

test.each([
  ['2026-04-13', 'Fri APR 17,Sat APR 18,Sun APR 19'],
  ['2026-04-17', 'Fri APR 17,Sat APR 18,Sun APR 19'],
  ['2026-04-18', 'Sat APR 18,Sun APR 19'],
  ['2026-04-19', 'Sun APR 19'],
])('the weekend on %s is %s', (today, expected) => {
  const weekend = report({ days: daysFrom(today, 14) }, { range: 'weekend' });
  expect([labels(weekend), weekend.notes]).toEqual([expected, []]);
});

test("what is left of Sunday night is not Monday morning's weekend", () => {
  const forecast = { localTime: '2026-04-13T02:00', days: daysFrom('2026-04-12', 8) };
  expect(labels(report(forecast, { range: 'weekend' }))).toBe('Fri APR 17,Sat APR 18,Sun APR 19');
});

test('finds the weekend by name when there are no dates', () => {
  const days = ['Tonight', 'Saturday', 'Easter', 'Monday'].map((label) => ({ label }));
  expect(labels(report({ days }, { range: 'weekend' }))).toBe('Tonight,Saturday,Easter');
});

test('says when days are lacking', () => {
  const notes = (length, range) => report({ days: daysFrom('2026-04-13', length) }, { range }).notes;
  expect(notes(7, 'tendays')).toEqual(['The source has only 7 of the 10 days asked for.']);
  expect(notes(6, 'weekend')).toEqual(['The source has only 2 of the 3 days of the weekend.']);
  expect(notes(2, 'weekend')).toEqual(['The source has none of the 3 days of the weekend.']);
  expect(notes(5, 'fivedays')).toEqual([]);
});

test("a cached forecast moves on at the place's midnight", () => {
  const forecast = { localTime: '2026-04-13T23:55', days: daysFrom('2026-04-13', 3) };
  expect(labels(report(forecast, { range: 'today', ageMs: 4 * 60_000 }))).toBe('Mon APR 13');
  expect(labels(report(forecast, { range: 'today', ageMs: 6 * 60_000 }))).toBe('Tue APR 14');
});

test.each([-999, Number.NaN, '12'])('refuses a temperature of %s from a parser', (high) => {
  expect(() => report({ days: [{ high }] }, { range: 'today' })).toThrow('Test gave a forecast that cannot be right');
});
