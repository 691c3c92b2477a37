import { types } from 'node:util';
import { writeBase64, writeDateTime } from './scalars.js';
import { type Scalar, type Writer, writeValue } from './write-value.js';

// JSON leaves these bare. PyYAML refuses them, or takes them for line breaks.
const UNPRINTABLE = /[\x7f-\x9f\u2028\u2029\ufeff\ufffe\uffff]/g;

// YAML looks no further than 1024 characters for the colon, unless a `?` announces the key.
const LONGEST_IMPLICIT_KEY = 1000;

// Flow style with every string quoted, so that no reader's idea of a boolean, number or date can change a string.
const WRITER: Writer<string> = {
  scalar(value: Scalar): string {
    if (typeof value === 'string') return quote(value);
    if (typeof value === 'number') return writeNumber(value);
    if (typeof value !== 'object' || value === null) return String(value);
    return types.isDate(value) ? `!!timestamp "${writeDateTime(value)}"` : `!!binary "${writeBase64(value)}"`;
  },
  list: (items: string[]): string => `[${items.join(', ')}]`,
  record: (keys: string[], items: string[]): string =>
    `{${keys.map((key, index) => `${writeKey(key)}: ${items[index]}`).join(', ')}}`,
};

/** Writes YAML as PyYAML's `safe_load` reads it. Throws `UnserializableValueError`. */
export function encodeYaml(value: unknown): string {
  return `${writeValue(value, WRITER)}\n`;
}

function quote(text: string): string {
  return JSON.stringify(text).replace(UNPRINTABLE, (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

function writeKey(key: string): string {
  const quoted = quote(key);
  return quoted.length > LONGEST_IMPLICIT_KEY ? `? ${quoted}` : quoted;
}

function writeNumber(value: number): string {
  if (Number.isNaN(value)) return '.nan';
  if (!Number.isFinite(value)) return value > 0 ? '.inf' : '-.inf';
  const text = Math.abs(value) > Number.MAX_SAFE_INTEGER ? value.toExponential() : String(value);
  // To PyYAML, a float without a point is a string.
  return text.includes('.') ? text : text.replace('e', '.0e');
}
