import * as z from 'zod';
import { SiteChanged } from '../errors.js';
import { excerpt } from '../text.js';
import { convert, UNITS } from './units.js';

/** Text from outside, made safe to print. */
export const safeText = z.string().transform((text) => excerpt(text, 500));

const text = safeText.nullish().transform((value) => value || null);
const number = z
  .number()
  .nullish()
  .transform((value) => value ?? null);
const percent = number.pipe(z.number().min(0).max(100).nullable());

/** The weather now. Anything left out becomes null. */
export const currentSchema = z.object({
  temperature: number,
  description: text,
  humidity: percent,
  wind: text,
  isDaytime: z.boolean().nullable().default(null),
});

/** One day and the night after it. Anything left out becomes null. */
export const daySchema = z.object({
  date: z.iso.date().nullable().default(null),
  label: text,
  high: number,
  low: number,
  description: text,
  humidity: percent,
  wind: text,
  precipitationChance: percent,
});

const forecastSchema = z.object({
  place: text,
  unit: z.enum(UNITS),
  /** The place's own clock when the forecast was made, as `2026-02-06T16:30`. */
  localTime: z.iso.datetime({ local: true, precision: -1 }).nullish(),
  current: currentSchema.nullable().default(null),
  days: z.array(daySchema).max(100),
  notes: z.array(safeText).default([]),
});

/** What a parser gives. */
export type Forecast = z.input<typeof forecastSchema>;
/** A forecast whose gaps are null and whose text is safe to print. */
export type CheckedForecast = z.output<typeof forecastSchema>;
/** The weather now. */
export type Current = z.output<typeof currentSchema>;
/** One day and the night after it. */
export type Day = z.output<typeof daySchema>;

/** The one gate between any parser and the output. It also stops stand-ins for "missing", such as -999. */
export function checkForecast(value: unknown, parserName: string): CheckedForecast {
  const result = forecastSchema.safeParse(value);
  const refuse = (why: string): SiteChanged =>
    new SiteChanged(`${parserName} gave a forecast that cannot be right (${why}). The site may have changed.`);
  if (!result.success) throw refuse(firstIssue(result.error));

  const { current, days, unit } = result.data;
  for (const degrees of [current?.temperature, ...days.flatMap((day) => [day.high, day.low])]) {
    const celsius = convert(degrees ?? 0, unit, 'Celsius');
    if (celsius < -100 || celsius > 65) throw refuse(`${degrees} degrees ${unit}`);
  }
  return result.data;
}

/** Where a value first departs from its schema, and how. */
export function firstIssue({ issues: [issue] }: z.ZodError): string {
  return excerpt([issue?.path.join('.'), issue?.message].filter(Boolean).join(': '));
}
