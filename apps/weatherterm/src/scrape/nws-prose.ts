import type { Half } from '../forecast/halves.js';

const DIRECTION = '(?:(?:north|south)?(?:east|west)|north|south)';
const DIRECTIONS = `(${DIRECTION}(?: ${DIRECTION})?)`;
const SPEED = String.raw`(?:around |between )?(\d+)(?: (?:to|and) (\d+))? (mph|km/h|kt)`;
const WIND = new RegExp(String.raw`\b(?:${DIRECTIONS} wind|wind becoming ${DIRECTIONS}) ${SPEED}`, 'i');
const CHANCE = /chance of precipitation is (\d+)%|(\d+) percent chance/i;

/** Reads a period from sentences such as `Sunny, with a high near 91. Southeast wind 8 to 10 mph.` */
export function readProse(label: string, text: string): Half {
  const [high, low] = [degreesAfter('high', text), degreesAfter('low', text)];
  const chance = CHANCE.exec(text);
  return {
    isNight: /night$/i.test(label),
    date: null,
    label,
    high,
    low,
    description: /^(.*?)(?:, with a |\.(?: |$)|$)/.exec(text)?.[1] || null,
    humidity: null,
    wind: windOf(text),
    precipitationChance: chance ? Number(chance[1] ?? chance[2]) : null,
  };
}

function degreesAfter(word: 'high' | 'low', text: string): number | null {
  const pattern = new RegExp(String.raw`\b${word} (?:near|around) ([-−]?)(\d+|zero)\b( below)?`, 'i');
  const [, sign, digits, below] = pattern.exec(text) ?? [];
  if (!digits) return null;
  const size = Number(digits) || 0;
  return sign || below ? 0 - size : size;
}

function windOf(text: string): string | null {
  const [, before, after, from, to, unit] = WIND.exec(text) ?? [];
  const direction = before ?? after;
  if (!direction) return /\bcalm wind\b/i.test(text) ? 'Calm' : null;
  const point = direction.replace(/(n)orth|(s)outh|(e)ast|(w)est| /gi, '$1$2$3$4').toUpperCase();
  return `${point} ${to ? `${from} to ${to}` : from} ${unit}`;
}
