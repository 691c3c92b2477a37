import { classicLabel } from '../forecast/calendar.js';
import type { Current, Day } from '../forecast/forecast.js';
import type { Range } from '../forecast/range.js';
import type { Report } from '../forecast/report.js';

/** A value with its sign after it, or `--` if it is missing. */
export function shown(value: number | string | null | undefined, sign = ''): string {
  return value === null || value === undefined ? '--' : `${value}${sign}`;
}

/** The classic form: a block for each day, then the place and the credit. */
export function plainText({ place, current, days, credit }: Report, range: Range): string {
  const blocks = range === 'today' ? [block(days[0], current)] : days.map((day) => block(day));
  return `${[...blocks, [place, credit].filter(Boolean).join('\n')].join('\n\n')}\n`;
}

/** Today's block is given `current`, and shows the conditions now where the source has them. */
function block(day: Day | undefined, current?: Current | null): string {
  const { description, wind, humidity } = current ?? day ?? {};
  return [
    `>> [${day?.date ? classicLabel(day.date) : (day?.label ?? 'Today')}]`,
    ...(current === undefined ? [] : [shown(current?.temperature, '°')]),
    `High ${shown(day?.high, '°')} / Low ${shown(day?.low, '°')} (${shown(description)})`,
    `Wind: ${shown(wind)} / Humidity: ${shown(humidity, '%')}`,
  ].join('\n    ');
}
