import * as z from 'zod';
import { SiteChanged, SourceFailed } from '../errors.js';
import type { Forecast } from '../forecast/forecast.js';
import { convert, parseUnit, type Unit } from '../forecast/units.js';
import { describeWind } from '../forecast/wind.js';
import { excerpt } from '../text.js';
import { parseJson, readJson } from './json.js';
import { WMO_CODES } from './wmo.js';

const value = z.number().nullish();
const column = z.array(z.number().nullable()).optional();
const units = z.record(z.string(), z.string()).default({});

const currentSchema = z.object({
  time: z.string(),
  is_day: value,
  temperature_2m: value,
  relative_humidity_2m: value,
  weather_code: value,
  wind_speed_10m: value,
  wind_direction_10m: value,
});
const dailySchema = z.object({
  time: z.array(z.string()),
  weather_code: column,
  temperature_2m_max: column,
  temperature_2m_min: column,
  relative_humidity_2m_mean: column,
  precipitation_probability_max: column,
  wind_speed_10m_max: column,
  wind_direction_10m_dominant: column,
});
const replySchema = z.object({
  latitude: z.number(),
  longitude: z.number(),
  current_units: units,
  current: currentSchema.optional(),
  daily_units: units,
  daily: dailySchema.optional(),
});
const errorSchema = z.object({ error: z.literal(true), reason: z.string() });

/** The request for a position. It is the same for every range and unit, so that they share one cached reply. */
export function forecastUrl({ latitude, longitude }: { latitude: number; longitude: number }): string {
  const fields = ({ shape }: z.ZodObject): string[] => Object.keys(shape).filter((field) => field !== 'time');
  const wanted = `current=${fields(currentSchema)}&daily=${fields(dailySchema)}&timezone=auto&forecast_days=14`;
  return `https://api.open-meteo.com/v1/forecast?latitude=${latitude}&longitude=${longitude}&${wanted}`;
}

/** Whether a text is a forecast or an error from Open-Meteo. */
export function isOpenMeteo(text: string): boolean {
  const keys = z.looseObject({}).safeParse(parseJson(text)).data ?? {};
  return ('error' in keys && 'reason' in keys) || ('latitude' in keys && ('daily' in keys || 'current' in keys));
}

/** Reads any of Open-Meteo's replies, and throws its reason if it is an error. */
export function readOpenMeteo<T>(text: string, schema: z.ZodType<T>): T {
  const refusal = errorSchema.safeParse(parseJson(text)).data;
  if (refusal) throw new SourceFailed(`Open-Meteo refused the request: ${excerpt(refusal.reason)}`);
  return readJson(text, schema, 'Open-Meteo');
}

/** Reads a forecast, in the units that the reply states. */
export function readForecast(text: string): Forecast {
  const { latitude, longitude, current, current_units, daily, daily_units } = readOpenMeteo(text, replySchema);
  const unit = unitOf(daily_units.temperature_2m_max ?? daily_units.temperature_2m_min ?? current_units.temperature_2m);
  const degrees = (reading: number | null | undefined, stated: string | undefined): number | null =>
    typeof reading === 'number' ? convert(reading, unitOf(stated), unit) : null;
  return {
    place: `${latitude}, ${longitude}`,
    unit,
    localTime: current?.time.slice(0, 16),
    current: current && {
      temperature: degrees(current.temperature_2m, current_units.temperature_2m),
      description: describe(current.weather_code),
      humidity: current.relative_humidity_2m,
      wind: windOf(current.wind_speed_10m, current_units.wind_speed_10m, current.wind_direction_10m),
      isDaytime: typeof current.is_day === 'number' ? current.is_day === 1 : null,
    },
    days: (daily?.time ?? []).map((date, day) => ({
      date,
      high: degrees(daily?.temperature_2m_max?.[day], daily_units.temperature_2m_max),
      low: degrees(daily?.temperature_2m_min?.[day], daily_units.temperature_2m_min),
      description: describe(daily?.weather_code?.[day]),
      humidity: daily?.relative_humidity_2m_mean?.[day],
      precipitationChance: daily?.precipitation_probability_max?.[day],
      wind: windOf(
        daily?.wind_speed_10m_max?.[day],
        daily_units.wind_speed_10m_max,
        daily?.wind_direction_10m_dominant?.[day],
      ),
    })),
  };
}

function unitOf(stated = ''): Unit {
  const unit = parseUnit(stated);
  if (unit) return unit;
  throw new SiteChanged('The reply from Open-Meteo has no temperatures in °C or °F. The site may have changed.');
}

function describe(code: number | null | undefined): string | null {
  return typeof code === 'number' ? (WMO_CODES[code] ?? `Weather code ${code}`) : null;
}

function windOf(speed: z.output<typeof value>, unit: string | undefined, from: z.output<typeof value>): string | null {
  return typeof speed === 'number' && unit ? describeWind(speed, unit.replace('mp/h', 'mph'), from) : null;
}
