import fc from 'fast-check';
import { expect, test } from 'vitest';
import { serializeError } from '../index.js';
import { packError, unpackError } from './thrown.js';

class Refused extends Error {}
class Declined extends Refused {}
class Renamed extends TypeError {
  override name = 'OtherName';
}

const carry = (thrown, known = []) => unpackError(structuredClone(packError(thrown)), known);

test('a caller sees the same error whether or not it crossed from a thread', () => {
  const classes = fc.constantFrom(Error, RangeError, Refused, Declined, Renamed);
  fc.assert(
    fc.property(
      classes,
      fc.string(),
      fc.anything(),
      fc.subarray([Refused, Renamed]),
      (Class, message, field, known) => {
        const error = Object.assign(new Class(message), { field, excPath: 'shop.Error' });
        expect(serializeError(carry(error, known))).toEqual(serializeError(error));
        expect(carry(error, known).field).toEqual(field);
      },
    ),
  );
});

test('an error becomes its nearest known ancestor', () => {
  expect(carry(new Declined('no'), [Error, Refused])).toBeInstanceOf(Refused);
});

test('a circle of causes and a thrown string both arrive', () => {
  const error = new Refused('outer');
  error.cause = error;
  expect(carry(error).cause.cause.message).toBe('outer');
  expect(carry('text').message).toBe('text');
});
