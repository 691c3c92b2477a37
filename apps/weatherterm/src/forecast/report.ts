import * as z from 'zod';
import { oneLine } from '../text.js';
import { classicLabel, dateAt } from './calendar.js';
import { type CheckedForecast, type Current, currentSchema, daySchema, safeText } from './forecast.js';
import { type Range, selectDays } from './range.js';
import { convert, toTenths, UNITS, type Unit } from './units.js';
import { inMph } from './wind.js';

/** A forecast as it was asked for: what is printed, and what the service returns. */
export const reportSchema = z.object({
  place: safeText.nullable(),
  parser: safeText,
  unit: z.enum(UNITS),
  current: currentSchema.nullable(),
  days: z.array(daySchema),
  /** What the reader should know: other places of this name, missing days, the age of stale data. */
  notes: z.array(safeText),
  credit: safeText,
});

/** A forecast as it was asked for. */
export type Report = z.output<typeof reportSchema>;

/** Which part of a forecast to show, and how. */
export interface View {
  range: Range;
  /** @default the source's own unit */
  unit?: Unit | undefined;
}

type Air = Pick<Current, 'humidity' | 'wind'>;

/** Cuts a forecast to a range and converts it. `ageMs` is how long it has lain in the cache. */
export function buildReport(
  forecast: CheckedForecast,
  parser: { name: string; credit: string },
  { range, unit = forecast.unit, ageMs = 0 }: View & { ageMs?: number },
): Report {
  const { current, localTime } = forecast;
  const today = localTime ? dateAt(Date.parse(`${localTime.slice(0, 16)}Z`) + ageMs) : null;
  const pastMidnight = today !== null && !localTime?.startsWith(today);
  const coming = forecast.days.filter(({ date }) => !(pastMidnight && date && date < today));
  const { days, wanted } = selectDays(coming, range, today);

  const degrees = (value: number | null): number | null =>
    value === null ? null : toTenths(convert(value, forecast.unit, unit));
  const air = ({ humidity, wind }: Air): Air => ({
    humidity: humidity === null ? null : Math.round(humidity),
    wind: wind !== null && unit === 'Fahrenheit' ? inMph(wind) : wind,
  });
  return {
    place: forecast.place,
    parser: parser.name,
    unit,
    current: current && { ...current, ...air(current), temperature: degrees(current.temperature) },
    days: days.map((day) => ({
      ...day,
      ...air(day),
      label: day.date && (pastMidnight || !day.label) ? classicLabel(day.date) : day.label,
      high: degrees(day.high),
      low: degrees(day.low),
    })),
    notes: days.length < wanted ? [...forecast.notes, shortfall(days.length, wanted, range)] : forecast.notes,
    credit: oneLine(parser.credit),
  };
}

function shortfall(count: number, wanted: number, range: Range): string {
  if (range === 'today') return 'The source has no forecast for today.';
  const span = range === 'weekend' ? 'of the weekend' : 'asked for';
  return `The source has ${count === 0 ? 'none' : `only ${count}`} of the ${wanted} days ${span}.`;
}
