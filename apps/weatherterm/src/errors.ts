import { oneLine } from './text.js';

/** A failure that is explained in a sentence. The name of its class is the `exc_type` that RPC callers see. */
export abstract class WeatherError extends Error {
  abstract readonly exitCode: number;
  abstract readonly httpStatus: number;

  constructor(message: string) {
    super(oneLine(message));
    this.name = new.target.name;
  }
}

/** An argument, a file or a setting is wrong. */
export class BadInput extends WeatherError {
  readonly exitCode = 2;
  readonly httpStatus = 400;
}

/** The source has no such place. */
export class UnknownPlace extends WeatherError {
  readonly exitCode = 3;
  readonly httpStatus = 404;
}

/** The source has several such places, and does not rank them. */
export class AmbiguousPlace extends WeatherError {
  readonly exitCode = 3;
  readonly httpStatus = 409;
}

/** A failure that may pass, so that an older forecast is better than none. */
export abstract class Outage extends WeatherError {
  readonly exitCode = 4;
}

/** The source could not be reached. */
export class NoNetwork extends Outage {
  readonly httpStatus = 502;
}

/** The source did not answer in time. */
export class SourceTimeout extends Outage {
  readonly httpStatus = 504;
}

/** The source answered 429. */
export class RateLimited extends Outage {
  readonly httpStatus = 503;
}

/** The source answered 5xx, or refused the request. */
export class SourceFailed extends Outage {
  readonly httpStatus = 502;
}

/** The source answered with something that its parser cannot read. */
export class SiteChanged extends WeatherError {
  readonly exitCode = 5;
  readonly httpStatus = 502;
}

/** The parser could not run: it threw, or the browser that it needs is missing. */
export class ParserFailed extends WeatherError {
  readonly exitCode = 1;
  readonly httpStatus = 500;
}

/** Every failure that a request for a forecast can end in. */
export const WEATHER_ERRORS = [
  BadInput,
  UnknownPlace,
  AmbiguousPlace,
  NoNetwork,
  SourceTimeout,
  RateLimited,
  SourceFailed,
  SiteChanged,
  ParserFailed,
];
