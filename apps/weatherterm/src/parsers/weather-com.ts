import { SiteChanged, UnknownPlace } from '../errors.js';
import { dateAt } from '../forecast/calendar.js';
import type { Forecast } from '../forecast/forecast.js';
import type { Parser } from '../parser.js';

const PAGES = { today: 'today', fivedays: '5day', tendays: '10day', weekend: 'weekend' };

// The HTML parser is imported on first use, so that listing this source costs nothing.
export default {
  name: 'WeatherComParser',
  description: 'weather.com through Chromium: an area code. Read its terms',
  credit: 'Forecast by The Weather Channel (weather.com)',

  async fetch({ place, range }, web): Promise<Forecast> {
    const { isDrawn, isNotFound, readWeatherComPage } = await import('../scrape/weather-com-page.js');
    const area = encodeURIComponent(place).replaceAll('%3A', ':');
    const page = await web.render(`https://weather.com/weather/${PAGES[range]}/l/${area}`, isDrawn);
    if (page.status === 404 || isNotFound(page.text)) {
      throw new UnknownPlace(`The area code "${place}" was not found on weather.com. A code looks like USNY0996:1:US.`);
    }
    const forecast = readWeatherComPage(page.text, dateAt(page.receivedAt));
    if (!forecast) throw new SiteChanged('The page from weather.com matches no known layout: the site has changed.');
    return forecast;
  },

  async parse(text): Promise<Forecast | null> {
    if (!text.includes('<')) return null;
    const { readWeatherComPage } = await import('../scrape/weather-com-page.js');
    return readWeatherComPage(text, null);
  },
} satisfies Parser;
