import { isObject } from './record.js';

const ESCAPES: Readonly<Record<string, string>> = { '\\': '\\\\', '\n': '\\n', '\r': '\\r', '\t': '\\t' };

function quoted(text: string): string {
  const escaped = text.replace(
    /[\\\p{Cc}]/gu,
    (character) => ESCAPES[character] ?? `\\x${character.charCodeAt(0).toString(16).padStart(2, '0')}`,
  );
  return text.includes("'") && !text.includes('"') ? `"${escaped}"` : `'${escaped.replaceAll("'", "\\'")}'`;
}

function repr(value: unknown): string {
  if (typeof value === 'string') return quoted(value);
  if (typeof value === 'boolean') return value ? 'True' : 'False';
  if (Array.isArray(value)) return `[${value.map(repr).join(', ')}]`;
  if (!isObject(value)) return String(value ?? 'None');
  const pairs = Object.entries(value).map(([key, each]) => `${quoted(key)}: ${repr(each)}`);
  return `{${pairs.join(', ')}}`;
}

/** What Python's `str` makes of a JSON value. */
export function pythonText(value: unknown): string {
  return typeof value === 'string' ? value : repr(value);
}

let lastSecond = Number.NaN;
let lastSecondText = '';

/** A moment in UTC as Python prints it. Formatting a date is slow, so all but the fraction is kept for its second. */
export function pythonTime(epochMs: number): string {
  const second = Math.floor(epochMs / 1000);
  if (second !== lastSecond) {
    lastSecondText = new Date(epochMs).toISOString().slice(0, -5).replace('T', ' ');
    lastSecond = second;
  }
  return `${lastSecondText}.${String(epochMs - second * 1000).padStart(3, '0')}000`;
}
