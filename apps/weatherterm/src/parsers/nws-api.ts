import { locate } from '../api/geocode.js';
import { readObservation, readPeriods, readPoint, readSavedReply, readStations } from '../api/nws.js';
import { UnknownPlace, WeatherError } from '../errors.js';
import { inWords } from '../forecast/calendar.js';
import type { Current, Forecast } from '../forecast/forecast.js';
import { atOrigin } from '../net/exchange.js';
import type { Parser, Web } from '../parser.js';

const ORIGIN = 'https://api.weather.gov';
const OLD_OBSERVATION_MS = 3 * 3_600_000;

export default {
  name: 'NwsApiParser',
  description: 'US, api.weather.gov: a name, a postal code or lat,lon',
  credit: 'Forecast by the US National Weather Service; place search by Open-Meteo.com (CC BY 4.0)',

  async fetch({ place }, web): Promise<Forecast> {
    const { name, latitude, longitude, notes } = await locate(place, web);
    const position = [latitude, longitude].map((degrees) => Number(degrees.toFixed(4))).join(',');
    const reply = await web.get(`${ORIGIN}/points/${position}`, { lasting: true });
    const point = reply.status === 404 ? null : readPoint(reply.text);
    if (!point?.forecast) {
      const refusal = `api.weather.gov has no forecast for ${name ?? place}: it covers only the United States.`;
      throw new UnknownPlace([refusal, ...notes].join(' '));
    }

    const [periods, now] = await Promise.all([
      web.get(follow(point.forecast)),
      observe(point.observationStations, web),
    ]);
    // The town that the API names may be a neighbour, so it is used only for a bare position.
    const { city, state } = point.relativeLocation?.properties ?? {};
    return {
      ...readPeriods(periods.text),
      place: name ?? (city && state ? `${place} (near ${city}, ${state})` : place),
      current: now.current,
      notes: [...notes, ...now.notes],
    };
  },

  async parse(text): Promise<Forecast | null> {
    return readSavedReply(text);
  },
} satisfies Parser;

/** A link in a reply never leads to another host. */
function follow(link: string): URL {
  return atOrigin(new URL(link), ORIGIN);
}

/** Stations are often down, and a forecast is worth having without one. */
async function observe(
  link: string | null | undefined,
  web: Web,
): Promise<{ current: Current | null; notes: string[] }> {
  try {
    const [station] = link ? readStations((await web.get(follow(link), { lasting: true })).text) : [];
    if (!station) return { current: null, notes: ['No current conditions: there is no station nearby.'] };
    const { text, receivedAt } = await web.get(`${ORIGIN}/stations/${station}/observations/latest`);
    const { current, observedAt } = readObservation(text);
    const ageMs = receivedAt - (observedAt ?? receivedAt);
    return { current, notes: ageMs > OLD_OBSERVATION_MS ? [`The station last reported ${inWords(ageMs)} ago.`] : [] };
  } catch (error) {
    if (error instanceof WeatherError) return { current: null, notes: [`No current conditions: ${error.message}`] };
    throw error;
  }
}
