import type { Forecast } from './forecast/forecast.js';
import type { Range } from './forecast/range.js';

/** A source's answer. Its status is 2xx, 400 or 404: any other has already become an error. */
export interface Reply {
  status: number;
  text: string;
  /** When the source sent it, in milliseconds since 1970. A cached reply keeps its own time. */
  receivedAt: number;
}

/** A parser's way to the network, with the timeouts, retries, cache and `--base-url` built in. */
export interface Web {
  /** `lasting` marks a reply that is not weather and rarely changes, such as the position of a town. */
  get(url: string | URL, options?: { lasting?: boolean }): Promise<Reply>;
  /** Opens the page in Chromium, and gives its HTML once `isDrawn` accepts it or the time is up. */
  render(url: string | URL, isDrawn: (html: string) => boolean): Promise<Reply>;
}

/** A source of forecasts: the default export of a file in a parser folder. */
export interface Parser {
  /** What `--parser` takes. */
  name: string;
  /** Its line in `--help`. */
  description: string;
  /** Shown beside its data. */
  credit: string;
  /** Gives every day that the source has, in the source's unit, or null when it has no such place. */
  fetch(query: { place: string; range: Range }, web: Web): Promise<Forecast | null>;
  /** Reads a file for `--file`, or gives null when the text is not from this source. @default no files are read */
  parse?(text: string): Promise<Forecast | null>;
}
