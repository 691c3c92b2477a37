import { types } from 'node:util';
import { UnserializableValueError } from '../errors.js';
import { MAX_DEPTH, MAX_INTEGER_DIGITS } from './limits.js';

/** A value with nothing inside it that every built-in format can carry. */
export type Scalar = null | boolean | number | bigint | string | Date | Uint8Array;

/** How one format builds its output, from the leaves up. */
export interface Writer<T> {
  scalar(value: Scalar): T;
  list(items: T[]): T;
  record(keys: string[], items: T[]): T;
}

/** Says why a value has no form on the wire, as the rest of a sentence whose subject is the value's path. */
export class Refusal extends Error {}

const INTEGER_LIMIT = 10n ** BigInt(MAX_INTEGER_DIGITS);
const SHOWN_STEPS = 12;
const SHOWN_KEY_LENGTH = 60;

/** Applies the rules that all built-in formats share. Throws `UnserializableValueError`, naming the path. */
export function writeValue<T>(root: unknown, writer: Writer<T>): T {
  const path: (string | number)[] = [];
  const ancestors: object[] = [];

  function write(value: unknown): T {
    if (typeof value !== 'object' || value === null) return writer.scalar(checkPrimitive(value));
    if (Array.isArray(value)) return writeList(value);
    if (Object.getPrototypeOf(value) !== Object.prototype) {
      if (types.isDate(value)) return writer.scalar(checkDate(value));
      if (types.isUint8Array(value)) return writer.scalar(value);
      if (types.isBoxedPrimitive(value)) return write(value.valueOf());
      checkInstance(value);
    }
    return writeRecord(value as Record<string, unknown>);
  }

  function writeList(list: unknown[]): T {
    enter(list);
    const items: T[] = [];
    for (let index = 0; index < list.length; index++) {
      path.push(index);
      items.push(write(applyToJson(list[index], index)));
      path.pop();
    }
    ancestors.pop();
    return writer.list(items);
  }

  function writeRecord(record: Record<string, unknown>): T {
    enter(record);
    const keys: string[] = [];
    const items: T[] = [];
    for (const key of Object.keys(record)) {
      path.push(key);
      const item = applyToJson(record[key], key);
      if (item !== undefined) {
        keys.push(key);
        items.push(write(item));
      }
      path.pop();
    }
    ancestors.pop();
    return writer.record(keys, items);
  }

  function enter(container: object): void {
    if (ancestors.includes(container)) throw new Refusal('refers back to a value that holds it, which is a cycle');
    if (ancestors.push(container) > MAX_DEPTH) throw new Refusal(`nests deeper than ${MAX_DEPTH} levels`);
  }

  try {
    return write(applyToJson(root, ''));
  } catch (error) {
    const subject = `Cannot serialize ${describePath(path)}`;
    if (error instanceof Refusal) throw new UnserializableValueError(`${subject}: it ${error.message}.`);
    throw new UnserializableValueError(`${subject}: reading it threw an error.`, { cause: error });
  }
}

function applyToJson(value: unknown, key: string | number): unknown {
  if (typeof value !== 'object' || value === null) return value;
  const { toJSON } = value as { toJSON?: unknown };
  if (typeof toJSON !== 'function' || types.isDate(value) || types.isUint8Array(value)) return value;
  return toJSON.call(value, String(key));
}

function checkPrimitive(value: unknown): Scalar {
  if (typeof value === 'function' || typeof value === 'symbol') throw new Refusal(`is a ${typeof value}`);
  if (typeof value === 'bigint' && (value < 0n ? -value : value) >= INTEGER_LIMIT) {
    throw new Refusal(`is an integer of more than ${MAX_INTEGER_DIGITS} digits`);
  }
  return (value ?? null) as Scalar;
}

function checkDate(date: Date): Date {
  const year = date.getUTCFullYear();
  if (Number.isNaN(year)) throw new Refusal('is an invalid Date');
  if (year < 1 || year > 9999) throw new Refusal("is a Date outside Python's years, 1 to 9999");
  return date;
}

/** Refuses an object whose contents are not in its own properties, and so would be lost. */
function checkInstance(value: object): void {
  if (types.isMap(value)) throw new Refusal('is a Map; convert it with Object.fromEntries(map)');
  if (types.isSet(value)) throw new Refusal('is a Set; convert it with [...set]');
  if (types.isPromise(value)) throw new Refusal('is a Promise; await it first');
  if (types.isNativeError(value)) throw new Refusal('is an Error; throw it, or send its message');
  const kind = Object.prototype.toString.call(value).slice('[object '.length, -1);
  if (ArrayBuffer.isView(value) || types.isAnyArrayBuffer(value)) {
    throw new Refusal(`is of type ${kind}; send bytes as a Uint8Array, and numbers as an array`);
  }
  if (Object.keys(value).length === 0 && (kind !== 'Object' || hidesContents(value))) {
    const name = kind === 'Object' ? value.constructor?.name || kind : kind;
    throw new Refusal(`is of type ${name}, which has no properties to send; convert it, or give it a toJSON method`);
  }
}

/** Whether an object offers data through an iterator or its class's getters, as one with private fields does. */
function hidesContents(value: object): boolean {
  if (Symbol.iterator in value || Symbol.asyncIterator in value) return true;
  const members = Object.getOwnPropertyDescriptors(Object.getPrototypeOf(value) ?? {});
  return Object.entries(members).some(([name, member]) => member.get !== undefined && name !== '__proto__');
}

function describePath(path: readonly (string | number)[]): string {
  if (path.length === 0) return 'the value';
  const steps = path.slice(0, SHOWN_STEPS).map((step) => {
    if (typeof step === 'number') return `[${step}]`;
    const key = step.slice(0, SHOWN_KEY_LENGTH);
    return /^[A-Za-z_$][\w$]*$/.test(key) ? `.${key}` : `[${JSON.stringify(key)}]`;
  });
  return steps.join('').replace(/^\./, '') + (path.length > SHOWN_STEPS ? '…' : '');
}
