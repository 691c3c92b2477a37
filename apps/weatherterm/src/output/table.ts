import { dateParts } from '../forecast/calendar.js';
import type { Day } from '../forecast/forecast.js';
import type { Report } from '../forecast/report.js';
import { drawBar } from './bar.js';
import { padEnd, padStart, truncate, widest } from './fit.js';
import { type Ink, PALETTE } from './ink.js';
import { shown } from './plain.js';
import { iconOf, sceneOf } from './sky.js';

interface Column {
  title: string;
  cells: string[];
  pad: typeof padEnd;
}

const BAR = { least: 6, good: 12, most: 28 };
const DESCRIPTION = { least: 8, good: 16, most: 36 };

/** A line for each day. As the width shrinks, it gives up humidity, wind, precipitation, the words and the bar. */
export function drawTable(
  { days, unit }: Report,
  { width, now }: { width: number; now: number | null },
  ink: Ink,
): string[] {
  const column = (title: string, pad: Column['pad'], cell: (day: Day, index: number) => string): Column => {
    return { title, pad, cells: days.map(cell) };
  };
  const names = column('', padEnd, (day) => truncate(nameOf(day, width >= 60), width >= 60 ? 14 : 9));
  const lows = column('Low', padStart, (day) => shown(day.low, '°'));
  const highs = column('High', padStart, (day) => ink.bold(shown(day.high, '°')));
  let room = width - sum([names, lows, highs]) - 1;

  const fullWords = widest(days.map((day) => shown(day.description)));
  const extras = [
    column('Precip', padStart, (day) => chanceOf(day, ink)),
    column('Wind', padEnd, (day) => truncate(shown(day.wind), 20)),
    column('Humidity', padStart, (day) => shown(day.humidity, '%')),
  ].filter(({ cells }) => cells.some((cell) => cell !== '--'));
  const wanted = BAR.good + 2 + Math.min(fullWords, DESCRIPTION.good) + 1;
  while (extras.length > 0 && sum(extras) + wanted > room) extras.pop();
  room -= sum(extras);

  const forWords = room - BAR.good - 3;
  const wordsWidth =
    forWords < Math.min(fullWords, DESCRIPTION.least) ? 0 : Math.min(fullWords, DESCRIPTION.most, forWords);
  const skies = column('', padEnd, (day) => {
    return iconOf(sceneOf(day), ink) + (wordsWidth > 0 ? ` ${truncate(shown(day.description), wordsWidth)}` : '');
  });
  room -= widthOf(skies) - 1;

  const all = [now, ...days.flatMap((day) => [day.low, day.high])].filter((degrees) => degrees !== null);
  const scale = { coldest: Math.min(...all), warmest: Math.max(...all), width: Math.min(BAR.most, room - 2), unit };
  const bars = column('', padEnd, (day, index) => {
    const span = [day.low, day.high].filter((degrees) => degrees !== null);
    return drawBar({ span, now: index === 0 ? now : null }, scale, ink);
  });

  const columns = [names, skies, lows, ...(scale.width >= BAR.least ? [bars] : []), highs, ...extras];
  const line = (cell: (column: Column) => string): string =>
    columns
      .map((each) => each.pad(cell(each), widthOf(each)))
      .join('  ')
      .trimEnd();
  return [ink.dim(line(({ title }) => title)), ...days.map((_, day) => line(({ cells }) => cells[day] ?? ''))];
}

function widthOf({ title, cells }: Column): number {
  return widest([title, ...cells]);
}

/** The cells that columns take, each with the gap beside it. */
function sum(columns: Column[]): number {
  return columns.reduce((total, column) => total + widthOf(column) + 2, 0);
}

function nameOf({ date, label }: Day, withMonth: boolean): string {
  if (!date) return shown(label);
  const { weekday, day, month } = dateParts(date);
  return `${weekday} ${String(day).padStart(2)}${withMonth ? ` ${month}` : ''}`;
}

function chanceOf({ precipitationChance: chance }: Day, ink: Ink): string {
  if (chance === null) return '--';
  return chance >= 30 ? ink.colour(PALETTE.rain, `${chance}%`) : ink.dim(`${chance}%`);
}
