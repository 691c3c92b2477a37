import type { Report } from '../forecast/report.js';

/** What `--json` prints. Its keys are a promise to scripts, so they are listed here one by one. */
export function jsonText({ place, parser, unit, current, days }: Report): string {
  const listed = days.map(({ date, label, high, low, description, humidity, wind }) => {
    return { date, label, high, low, description, humidity, wind };
  });
  const now = current && {
    temperature: current.temperature,
    description: current.description,
    humidity: current.humidity,
    wind: current.wind,
  };
  return `${JSON.stringify({ place, parser, unit, current: now, days: listed }, null, 2)}\n`;
}
