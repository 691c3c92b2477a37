import { addDays, fillFromNeighbours, weekdayIn, weekdayOf } from './calendar.js';
import type { Day } from './forecast.js';

/** The spans of days that can be asked for, named like their flags. */
export const RANGES = ['today', 'fivedays', 'tendays', 'weekend'] as const;

/** A span of days. */
export type Range = (typeof RANGES)[number];

const LENGTHS = { today: 1, fivedays: 5, tendays: 10 };

/** The days that a range covers, and how many it should have. `today` is the place's own date, where it is known. */
export function selectDays(days: Day[], range: Range, today: string | null): { days: Day[]; wanted: number } {
  if (range !== 'weekend') return { days: days.slice(0, LENGTHS[range]), wanted: LENGTHS[range] };

  const start = today ?? days[0]?.date;
  if (start && days.every((day) => day.date)) {
    const wanted = daysOfWeekendLeft(weekdayOf(start));
    const sunday = addDays(start, daysToSunday(weekdayOf(start)));
    const first = addDays(sunday, 1 - wanted);
    return { days: days.filter(({ date }) => date && date >= first && date <= sunday), wanted };
  }

  const named = days.map((day) => weekdayIn(day.label ?? ''));
  const weekdays = fillFromNeighbours(named, (weekday, later) => (((weekday + later) % 7) + 7) % 7);
  const first = weekdays.findIndex((weekday) => weekday !== null && daysToSunday(weekday) < 3);
  const weekday = weekdays[first] ?? null;
  if (weekday === null) return { days: [], wanted: 3 };
  const wanted = daysOfWeekendLeft(weekday);
  return { days: days.slice(first, first + wanted), wanted };
}

function daysToSunday(weekday: number): number {
  return (7 - weekday) % 7;
}

function daysOfWeekendLeft(weekday: number): number {
  return Math.min(3, daysToSunday(weekday) + 1);
}
