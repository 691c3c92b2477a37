import * as z from 'zod';
import { BadInput, UnknownPlace } from '../errors.js';
import type { Web } from '../parser.js';
import { readOpenMeteo } from './open-meteo.js';
import { otherNames } from './regions.js';

/** A place on the map, and a note on the others that could have been meant. */
export interface Location {
  /** Null for a bare position. */
  name: string | null;
  latitude: number;
  longitude: number;
  notes: string[];
}

const optional = z.string().optional();
const matchSchema = z.object({
  name: z.string(),
  latitude: z.number(),
  longitude: z.number(),
  country: optional,
  country_code: optional,
  admin1: optional,
  admin2: optional,
});
type Match = z.output<typeof matchSchema>;

const POSITION = /^([-+]?\d+(?:\.\d+)?) ?, ?([-+]?\d+(?:\.\d+)?)$/;

/** Finds `lat,lon`, a name or a postal code, the last two with any qualifiers after commas: `Paris, TX`. */
export async function locate(place: string, web: Web): Promise<Location> {
  const position = POSITION.exec(place.replaceAll('−', '-'));
  if (position) return atPosition(Number(position[1]), Number(position[2]));

  const [name = '', ...qualifiers] = place.split(/[,，]/).flatMap((part) => part.trim() || []);
  const query = `name=${encodeURIComponent(name)}&count=${qualifiers.length > 0 ? 100 : 10}`;
  const reply = await web.get(`https://geocoding-api.open-meteo.com/v1/search?${query}`, { lasting: true });
  const { results } = readOpenMeteo(reply.text, z.object({ results: z.array(matchSchema).default([]) }));

  const [chosen, ...others] = results.filter((match) => qualifiers.every((qualifier) => isIn(match, qualifier)));
  if (!chosen) throw new UnknownPlace(`No place called "${place}" was found. ${adviceFor(place, results)}`);
  const rivals = others.filter((other) => fullName(other) !== fullName(chosen));
  const notes = rivals.length > 0 ? [`Other matches: ${listOf(rivals)}. Add a region or country to choose.`] : [];
  return { name: fullName(chosen), latitude: chosen.latitude, longitude: chosen.longitude, notes };
}

function atPosition(latitude: number, longitude: number): Location {
  if (Math.abs(latitude) <= 90 && Math.abs(longitude) <= 180) return { name: null, latitude, longitude, notes: [] };
  throw new BadInput(
    `${latitude},${longitude} is not a position: latitude runs from -90 to 90, and longitude from -180 to 180.`,
  );
}

function isIn({ country, country_code, admin1, admin2 }: Match, qualifier: string): boolean {
  const names = [country, country_code, admin1, admin2, ...otherNames(country_code, admin1)];
  return names.some((name) => name !== undefined && fold(name) === fold(qualifier));
}

function fold(name: string): string {
  return name
    .normalize('NFD')
    .replace(/[^\p{L}\p{N}]/gu, '')
    .toLowerCase();
}

function fullName({ name, admin1, country, country_code }: Match): string {
  return [...new Set([name, admin1, country ?? country_code].filter(Boolean))].join(', ');
}

function listOf(matches: Match[]): string {
  const names = [...new Set(matches.map(fullName))];
  return names.slice(0, 3).join('; ') + (names.length > 3 ? '; and more' : '');
}

function adviceFor(place: string, namesakes: Match[]): string {
  if (namesakes.length > 0) return `Did you mean one of these? ${listOf(namesakes)}.`;
  if (/^\w+:\d+:[A-Z]{2}$/.test(place)) return 'For a weather.com area code, add -p WeatherComParser.';
  return 'Check the spelling, or try "City, Country", a postal code or lat,lon.';
}
