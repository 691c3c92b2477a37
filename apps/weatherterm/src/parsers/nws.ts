import type { Forecast } from '../forecast/forecast.js';
import type { Parser } from '../parser.js';

// The HTML parser is imported on first use, so that listing this source costs nothing.
export default {
  name: 'NwsParser',
  description: 'US, forecast.weather.gov: "City, ST" or a ZIP code',
  credit: 'Forecast by the US National Weather Service (weather.gov)',

  async fetch({ place }, web): Promise<Forecast> {
    const { text } = await web.get(`https://forecast.weather.gov/zipcity.php?inputstring=${encodeURIComponent(place)}`);
    const { explainMiss, readNwsPage } = await import('../scrape/nws-page.js');
    const forecast = readNwsPage(text);
    if (!forecast) throw explainMiss(text, place);
    return forecast;
  },

  async parse(text): Promise<Forecast | null> {
    if (!text.includes('<')) return null;
    const { readNwsPage } = await import('../scrape/nws-page.js');
    return readNwsPage(text);
  },
} satisfies Parser;
