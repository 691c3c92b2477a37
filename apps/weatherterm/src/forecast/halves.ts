import type { Day } from './forecast.js';

/** A day or a night, from a source that forecasts them apart. */
export interface Half extends Day {
  isNight: boolean;
}

/** Joins each day with the night after it. A forecast that starts at night starts with a day that has no high. */
export function joinHalves(halves: readonly Half[]): Day[] {
  const days: Day[] = [];
  halves.forEach(({ isNight, ...half }, index) => {
    const day = days.at(-1);
    if (!isNight || !day || halves[index - 1]?.isNight || day.date !== half.date) {
      days.push(half);
      return;
    }
    const chances = [day.precipitationChance, half.precipitationChance].filter((chance) => chance !== null);
    day.low = half.low;
    day.precipitationChance = chances.length > 0 ? Math.max(...chances) : null;
  });
  return days;
}
