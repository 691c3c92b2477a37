import fc from 'fast-check';

export const headerKeys = fc.oneof(
  fc.string({ maxLength: 6 }),
  fc.constantFrom('!', 'value', '__proto__', '1', '0', 'ナメコ'),
);

/** Anything that context data may hold. */
export const headerValues = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 4 },
    fc.string({ unit: 'grapheme', maxLength: 8 }),
    fc.constantFrom(true, false, null, 'table', 'timestamp'),
    fc.integer({ min: -40_000, max: 40_000 }),
    fc.maxSafeInteger(),
    fc.double({ noNaN: true, noDefaultInfinity: true }).map((n) => n + 0),
    fc.bigInt({ min: 2n ** 53n, max: 2n ** 63n - 1n }),
    fc.uint8Array({ maxLength: 4 }),
    fc.date({ min: new Date(0), max: new Date('9999-12-31'), noInvalidDate: true }),
    fc.array(tie('value'), { maxLength: 4 }),
    fc.array(fc.tuple(headerKeys, tie('value')), { maxLength: 4 }).map(Object.fromEntries),
  ),
})).value;
