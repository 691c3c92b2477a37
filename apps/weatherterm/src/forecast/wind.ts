import { toTenths } from './units.js';

const POINTS = 'N NNE NE ENE E ESE SE SSE S SSW SW WSW W WNW NW NNW'.split(' ');
const KM_PER_MILE = 1.609344;

/** A measured wind as text, such as `ESE 10 mph`. `degrees` is where it blows from. */
export function describeWind(speed: number, unit: string, degrees: number | null | undefined): string {
  if (toTenths(speed) === 0) return 'Calm';
  const point = typeof degrees === 'number' ? POINTS.at(Math.round(degrees / 22.5) % 16) : '';
  return `${point} ${toTenths(speed)} ${unit}`.trim();
}

/** Restates a wind that is in km/h in mph, and leaves any other as it is. */
export function inMph(wind: string): string {
  if (!/^[^,]* km\/h$/.test(wind)) return wind;
  return wind
    .replace(/\d+(\.\d+)?/g, (speed) => String(toTenths(Number(speed) / KM_PER_MILE)))
    .replace(/km\/h$/, 'mph');
}
