import * as z from 'zod';
import { SourceFailed, UnknownPlace } from '../errors.js';
import { addDays } from '../forecast/calendar.js';
import type { Current, Forecast } from '../forecast/forecast.js';
import { type Half, joinHalves } from '../forecast/halves.js';
import { convert } from '../forecast/units.js';
import { describeWind, inMph } from '../forecast/wind.js';
import { excerpt } from '../text.js';
import { parseJson, readJson } from './json.js';

const text = z.string().nullish();
const reading = z.object({ value: z.number().nullable() });
const moment = z.iso.datetime({ offset: true });

const pointSchema = z.object({
  forecast: z.url().nullable(),
  observationStations: z.url().nullish(),
  relativeLocation: z.object({ properties: z.object({ city: text, state: text }) }).nullish(),
});
const periodSchema = z.object({
  name: text,
  startTime: moment,
  isDaytime: z.boolean(),
  temperature: z.number().nullable(),
  temperatureUnit: z.enum(['F', 'C']),
  shortForecast: text,
  windSpeed: text,
  windDirection: text,
  relativeHumidity: reading.nullish(),
  probabilityOfPrecipitation: reading.nullish(),
});
const observationSchema = z.object({
  stationName: text,
  timestamp: moment.nullish(),
  textDescription: text,
  icon: text,
  temperature: reading.extend({ unitCode: z.enum(['wmoUnit:degC', 'wmoUnit:degF']) }).nullable(),
  relativeHumidity: reading.nullish(),
  windSpeed: reading.extend({ unitCode: z.enum(['wmoUnit:km_h-1', 'wmoUnit:m_s-1']) }).nullish(),
  windDirection: reading.nullish(),
});
const problemSchema = z.object({ type: z.string(), status: z.number(), detail: z.string() });

/** Reads `/points`: the links to a position's forecast and stations. */
export function readPoint(json: string): z.output<typeof pointSchema> {
  return read(json, z.object({ properties: pointSchema })).properties;
}

/** Reads a list of stations, nearest first. */
export function readStations(json: string): string[] {
  const station = z.object({ properties: z.object({ stationIdentifier: z.string().regex(/^\w+$/) }) });
  return read(json, z.object({ features: z.array(station) })).features.map((one) => one.properties.stationIdentifier);
}

/** Reads a forecast, in Fahrenheit. */
export function readPeriods(json: string): Forecast {
  const schema = z.object({ generatedAt: moment.nullish(), periods: z.array(periodSchema).min(1) });
  const { generatedAt, periods } = read(json, z.object({ properties: schema })).properties;
  const start = periods[0]?.startTime ?? '';
  const offsetMs = Date.parse(`${start.slice(0, 19)}Z`) - Date.parse(start);
  const localTime = new Date(Date.parse(generatedAt ?? start) + offsetMs).toISOString().slice(0, 16);
  return { unit: 'Fahrenheit', localTime, days: joinHalves(periods.map(halfOf)) };
}

/** Reads a station's observation, in Fahrenheit and mph like the forecast. */
export function readObservation(json: string): { station: string | null; observedAt: number | null; current: Current } {
  const seen = read(json, z.object({ properties: observationSchema })).properties;
  const [degrees, speed] = [seen.temperature?.value ?? null, seen.windSpeed?.value ?? null];
  const unit = seen.temperature?.unitCode === 'wmoUnit:degF' ? 'Fahrenheit' : 'Celsius';
  const toKmh = seen.windSpeed?.unitCode === 'wmoUnit:m_s-1' ? 3.6 : 1;
  const current = {
    temperature: degrees === null ? null : convert(degrees, unit, 'Fahrenheit'),
    description: seen.textDescription ?? null,
    humidity: seen.relativeHumidity?.value ?? null,
    wind: speed === null ? null : inMph(describeWind(speed * toKmh, 'km/h', seen.windDirection?.value)),
    isDaytime: seen.icon ? !seen.icon.includes('/night/') : null,
  };
  return { station: seen.stationName ?? null, observedAt: seen.timestamp ? Date.parse(seen.timestamp) : null, current };
}

/** Reads a saved forecast or observation, or gives null if the text is neither. */
export function readSavedReply(json: string): Forecast | null {
  const value = parseJson(json);
  refuseProblem(value);
  const properties = z.object({ properties: z.looseObject({}) }).safeParse(value).data?.properties ?? {};
  if ('periods' in properties) return readPeriods(json);
  if (!('temperature' in properties)) return null;
  const { station, current } = readObservation(json);
  return { place: station, unit: 'Fahrenheit', current, days: [] };
}

function read<T>(json: string, schema: z.ZodType<T>): T {
  refuseProblem(parseJson(json));
  return readJson(json, schema, 'api.weather.gov');
}

function refuseProblem(value: unknown): void {
  const problem = problemSchema.safeParse(value).data;
  if (!problem) return;
  const detail = excerpt(problem.detail);
  if (/\/(InvalidPoint|MarineForecastNotSupported)$/.test(problem.type)) {
    throw new UnknownPlace(`api.weather.gov covers only land in the United States (${detail}).`);
  }
  throw new SourceFailed(`api.weather.gov refused the request (HTTP ${problem.status}): ${detail}`);
}

function halfOf(period: z.output<typeof periodSchema>): Half {
  const { startTime, isDaytime, temperature, windSpeed } = period;
  const unit = period.temperatureUnit === 'C' ? 'Celsius' : 'Fahrenheit';
  const degrees = temperature === null ? null : convert(temperature, unit, 'Fahrenheit');
  // What is left of a night after midnight belongs to the day before.
  const afterMidnight = !isDaytime && Number(startTime.slice(11, 13)) < 12;
  return {
    isNight: !isDaytime,
    date: addDays(startTime.slice(0, 10), afterMidnight ? -1 : 0),
    label: period.name ?? null,
    high: isDaytime ? degrees : null,
    low: isDaytime ? null : degrees,
    description: period.shortForecast ?? null,
    humidity: period.relativeHumidity?.value ?? null,
    wind: windSpeed ? `${period.windDirection ?? ''} ${windSpeed}`.trim() : null,
    precipitationChance: period.probabilityOfPrecipitation?.value ?? null,
  };
}
