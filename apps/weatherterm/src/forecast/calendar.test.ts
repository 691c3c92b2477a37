import fc from 'fast-check';
import { expect, test } from 'vitest';
import { addDays, classicLabel, dateParts, datesOf, inWords } from './calendar.js';

test("dates any run of labels when the clock is up to a day off the place's", () => {
  const forms = [
    classicLabel,
    (date) => dateParts(date).weekday,
    (date) => `${dateParts(date).weekday} ${date.slice(8)}`,
  ];
  const cases = [fc.nat(4000), fc.integer({ min: -1, max: 1 }), fc.constantFrom(...forms)] as const;
  fc.assert(
    fc.property(...cases, (start, skew, form) => {
      const dates = Array.from({ length: 15 }, (_, day) => addDays('2020-01-01', start + day));
      expect(datesOf(['Tonight', ...dates.slice(1).map(form)], addDays(dates[0], skew))).toEqual(dates);
    }),
  );
});

test('dates a page that skips from one weekend to the next, and Chinese labels', () => {
  expect(datesOf(['Sun Jan 4', 'Fri Jan 9'], '2026-01-04')).toEqual(['2026-01-04', '2026-01-09']);
  expect(datesOf(['今天', '周六 03'], '2026-01-02')).toEqual(['2026-01-02', '2026-01-03']);
});

test('gives no date rather than a guess', () => {
  expect(datesOf(['Today', 'Fri Jul 8'], '2026-01-01')).toEqual([null, null]);
  expect(datesOf(['Today', 'Tuesday'], '2026-01-01')).toEqual([null, null]);
  expect(datesOf(['Today', 'Friday'], null)).toEqual([null, null]);
});

test('puts an age in words', () => {
  expect([1000, 300_000, 3 * 3_600_000, 50 * 3_600_000].map(inWords)).toEqual([
    '1 second',
    '5 minutes',
    '3 hours',
    '2 days',
  ]);
});
