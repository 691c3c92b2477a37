// Between plain header values and amqplib's, which mark a type as `{ '!': type, value }`.
import { types } from 'node:util';
import { isSecretHeader } from '../../wire/context-data.js';
import { MalformedRequest } from '../../wire/errors.js';
import { type Headers, MAX_HEADER_DEPTH } from '../../wire/header-values.js';
import { fitsShortString } from '../../wire/names.js';
import { isRecord, setField } from '../../wire/record.js';
import { restoreExactValues } from './exact-values.js';

function mapFields(table: Headers, convert: (value: unknown) => unknown): Headers {
  const converted: Headers = {};
  for (const key of Object.keys(table)) setField(converted, key, convert(table[key]));
  return converted;
}

function numberType(value: number): string {
  // py-amqp reads a 16-bit integer as a string and crashes, and an 8-bit one as unsigned: all go out as 32 bits.
  if ((value | 0) === value) return 'int';
  // It reads a 64-bit one as unsigned too, so a negative one goes as a double.
  return value > 0 && Number.isSafeInteger(value) ? 'long' : 'double';
}

function toField(value: unknown): unknown {
  if (typeof value === 'string') return value;
  if (typeof value === 'number') return { '!': numberType(value), value };
  if (typeof value === 'bigint') return { '!': 'long', value };
  if (Array.isArray(value)) return value.map(toField);
  // Always marked, so that a user's own `!` key stays data.
  if (isRecord(value)) return { '!': 'table', value: toFieldTable(value) };
  if (types.isDate(value)) return { '!': 'timestamp', value: Math.floor(value.getTime() / 1000) };
  return types.isUint8Array(value) ? Buffer.from(value) : value;
}

export function toFieldTable(headers: Headers): Headers {
  return mapFields(headers, toField);
}

function decimalText({ places, digits }: { places: number; digits: number }): string {
  // py-amqp writes the digits signed, and amqplib reads them unsigned.
  const signed = digits | 0;
  const text = String(Math.abs(signed)).padStart(places + 1, '0');
  const whole = text.length - places;
  return `${signed < 0 ? '-' : ''}${text.slice(0, whole)}${places > 0 ? '.' : ''}${text.slice(whole)}`;
}

type Marked =
  | { '!': 'table'; value: Headers }
  | { '!': 'timestamp'; value: number }
  | { '!': 'decimal'; value: { places: number; digits: number } };

interface Findings {
  rounded: boolean;
  garbled?: boolean;
  fault?: string;
}

// Bytes that are not UTF-8 grow threefold as they are read, so such a key may no longer fit.
const KEY_FAULT = 'has a key that is not UTF-8';

function fromField(value: unknown, depth: number, found: Findings): unknown {
  if (typeof value === 'number' && Math.abs(value) > Number.MAX_SAFE_INTEGER) found.rounded = true;
  if (typeof value === 'string' && value.includes('\uFFFD')) found.garbled = true;
  if (typeof value !== 'object' || value === null) return value;
  if (depth >= MAX_HEADER_DEPTH) {
    found.fault = `nests deeper than ${MAX_HEADER_DEPTH} levels`;
    return null;
  }
  const inner = (item: unknown): unknown => fromField(item, depth + 1, found);
  if (Array.isArray(value)) return value.map(inner);
  if (types.isUint8Array(value)) return Uint8Array.from(value);
  // amqplib wraps a table that has a `!` key of its own, so any `!` here is its mark.
  const marked = (Object.hasOwn(value, '!') ? value : { '!': 'table', value }) as Marked;
  if (marked['!'] === 'table') {
    if (!Object.keys(marked.value).every((key) => fitsShortString(key))) found.fault = KEY_FAULT;
    return mapFields(marked.value, inner);
  }
  if (marked['!'] === 'decimal') return decimalText(marked.value);
  const date = new Date(marked.value * 1000);
  if (Number.isNaN(date.getTime())) found.fault = 'holds a timestamp that is no date';
  return date;
}

/** Plain headers. One that cannot be read exactly is left out, and `unreadable` names it. */
export function fromFieldTable(table: Headers, frame: Buffer | undefined): { headers: Headers; unreadable?: Error } {
  const headers: Headers = {};
  let unreadable: Error | undefined;
  const inexact: string[] = [];
  for (const key of Object.keys(table)) {
    if (isSecretHeader(key)) continue;
    const found: Findings = { rounded: false };
    const value = fromField(table[key], 0, found);
    if (found.rounded && !frame) found.fault = 'holds an integer beyond 2^53, which this amqplib cannot read exactly';
    if (!fitsShortString(key)) found.fault = KEY_FAULT;
    if (found.rounded || found.garbled) inexact.push(key);
    if (found.fault) unreadable = new MalformedRequest(`The header ${JSON.stringify(key)} ${found.fault}.`);
    else setField(headers, key, value);
  }
  try {
    if (inexact.length > 0 && frame) restoreExactValues(headers, frame);
  } catch {
    // amqplib reads on past a list whose length is wrong.
    for (const key of inexact) delete headers[key];
    unreadable = new MalformedRequest(`The header ${JSON.stringify(inexact[0])} cannot be read: its table is damaged.`);
  }
  return { headers, unreadable };
}
