import fc from 'fast-check';

const AWKWARD_TEXT = [
  ...['__proto__', 'constructor', 'toJSON', '__type__', '__value__', 'datetime', 'decimal', '<<', '=', '~', ''],
  ...['y', 'no', '1e3', '017', '1:30', '2026-01-02', 'NaN', '-Infinity', '12345678901234567890', '"', '\\', '\\"'],
  ...['\ufeffa', '\ufffd', '\x85', '\u2028', '\x7f', '\0', ' a: b #c\n', '"__type__":"\\u0064ate"}', 'k'.repeat(1100)],
];

const text = fc.oneof(fc.string(), fc.string({ unit: 'binary' }), fc.constantFrom(...AWKWARD_TEXT));

/** Values that every built-in format must carry unchanged. */
export const wireValue: fc.Arbitrary<unknown> = fc.letrec((tie) => ({
  scalar: fc.oneof(
    text,
    fc.constantFrom(null, true, false, 2 ** 53, -(2 ** 53), 1e20, 1e21, 1e-7, Number.NaN, Number.NEGATIVE_INFINITY),
    fc.integer(),
    fc.maxSafeInteger(),
    fc.double().map((number) => (number === 0 ? 0 : number)),
    fc.bigInt(2n ** 53n, 2n ** 64n - 1n),
    fc.bigInt(-(2n ** 63n), -(2n ** 53n)),
    fc.date({ min: new Date('0001-01-01T00:00:00Z'), max: new Date('9999-12-31T23:59:59.999Z'), noInvalidDate: true }),
    fc.uint8Array(),
  ),
  value: fc.oneof(
    { maxDepth: 4 },
    tie('scalar'),
    fc.array(tie('value'), { maxLength: 5 }),
    fc.array(fc.tuple(text, tie('value')), { maxLength: 5 }).map(Object.fromEntries),
    fc.tuple(fc.constantFrom('date', 'bytes', 'other'), tie('value')).map(([t, v]) => ({ __type__: t, __value__: v })),
  ),
})).value;

/** `leaf` inside `levels` arrays. */
export function nested(levels: number, leaf: unknown = 1): unknown {
  return levels === 0 ? leaf : [nested(levels - 1, leaf)];
}
