import { deepStrictEqual } from 'node:assert';
import { readFileSync } from 'node:fs';
import { runInNewContext } from 'node:vm';
import { deflateSync, gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { nested, wireValue } from '../../../test/support/wire-values.js';
import { ConfigError, MalformedRequest, MessageTooLarge, UnserializableValueError } from '../errors.js';
import { createCodec, MAX_DEPTH } from './codec.js';

const JSON_TYPE = 'application/json';
const ZLIB = 'application/x-gzip';

const codecWith = (options = {}) =>
  createCodec({
    serializer: 'json',
    accept: [],
    serializers: {},
    jsonTypes: 'tagged',
    maxMessageBytes: 2 ** 24,
    ...options,
  });

describe.each([
  ['json', JSON_TYPE, 'utf-8'],
  ['msgpack', 'application/x-msgpack', 'binary'],
  ['yaml', 'application/x-yaml', 'utf-8'],
])('%s', (serializer, contentType, contentEncoding) => {
  const codec = codecWith({ serializer });
  const roundTrip = (value) => codec.decode(codec.encode(value).content, contentType);

  it('labels its bodies', () => {
    expect(codec.encode(1)).toMatchObject({ contentType, contentEncoding });
  });

  it('carries every value unchanged', () => {
    fc.assert(fc.property(wireValue, (value) => deepStrictEqual(roundTrip(value), value)));
  });

  it('meets a damaged body with a value or a MalformedRequest', () => {
    const edits = fc.array(fc.tuple(fc.nat(), fc.nat(2), fc.uint8Array({ maxLength: 2 })), { maxLength: 4 });
    fc.assert(
      fc.property(wireValue, edits, (value, changes) => {
        const bytes = [...codec.encode(value).content];
        for (const [at, removed, added] of changes) bytes.splice(at % (bytes.length + 1), removed, ...added);
        try {
          return codec.decode(Buffer.from(bytes), contentType) !== undefined;
        } catch (error) {
          return error instanceof MalformedRequest;
        }
      }),
    );
  });

  it('writes undefined as null, and leaves undefined properties out', () => {
    expect(roundTrip(undefined)).toBe(null);
    expect(roundTrip({ a: undefined, b: [undefined] })).toStrictEqual({ b: [null] });
  });

  it('writes instances, buffers, boxes, small bigints and toJSON results as plain data', () => {
    class Point {
      x = 1;
    }
    const value = [
      new Point(),
      Buffer.from('hi'),
      Object('a'),
      5n,
      new URL('http://a/'),
      { toJSON: () => new Date(0) },
    ];
    expect(roundTrip(value)).toStrictEqual([{ x: 1 }, Uint8Array.of(104, 105), 'a', 5, 'http://a/', new Date(0)]);
  });

  it('knows the values of another realm', () => {
    const foreign = runInNewContext('({ at: new Date(5), raw: Uint8Array.of(1), list: [{}] })');
    expect(roundTrip(foreign)).toStrictEqual({ at: new Date(5), raw: Uint8Array.of(1), list: [{}] });
    expect(() => codec.encode(runInNewContext('({ a: new Map() })'))).toThrow('a: it is a Map');
  });

  it('keeps __proto__ as data', () => {
    const result = roundTrip({ ['__proto__']: { admin: true }, at: new Date(0) });
    expect(Object.keys(result)).toEqual(['__proto__', 'at']);
    expect(result.admin).toBeUndefined();
  });

  it.each([1, new Date(0), 2n ** 60n])('carries %s at the deepest level, and refuses one more', (leaf) => {
    expect(roundTrip(nested(MAX_DEPTH, leaf))).toEqual(nested(MAX_DEPTH, leaf));
    expect(() => codec.encode(nested(MAX_DEPTH + 1, leaf))).toThrow(UnserializableValueError);
  });

  it.each([MAX_DEPTH + 1, 100_000])('refuses a body that nests %i levels', (levels) => {
    const body =
      serializer === 'msgpack'
        ? Buffer.alloc(levels, 0x91).fill(0x90, levels - 1)
        : Buffer.from('['.repeat(levels) + ']'.repeat(levels));
    expect(() => codec.decode(body, contentType)).toThrow('deeper than 100');
  });

  it('refuses an empty body and invalid UTF-8', () => {
    expect(() => codec.decode(Buffer.alloc(0), contentType)).toThrow('is empty');
    const body = Buffer.from(codec.encode('a#').content.map((byte) => (byte === 0x23 ? 0xff : byte)));
    expect(() => codec.decode(body, contentType)).toThrow('not valid UTF-8');
  });

  it('does not quote a broken body', () => {
    expect.assertions(2);
    try {
      codec.decode(Buffer.from('{"a": !hunter2 hunter2'), contentType);
    } catch (error) {
      expect(error.message).not.toContain('hunter2');
      expect(error.cause).toBeUndefined();
    }
  });
});

describe("Nameko's recorded bodies", () => {
  const codec = codecWith({ accept: ['msgpack'] });
  const bodies = JSON.parse(
    readFileSync(new URL('../../../test/vectors/nameko-messages.json', import.meta.url), 'utf8'),
  )
    .flatMap((exchange) => exchange.messages)
    .map(({ body, bodyBase64, properties: { contentType, headers } }) => {
      const content = body === undefined ? Buffer.from(bodyBase64, 'base64') : Buffer.from(body);
      return { body, content, contentType, value: codec.decode(content, contentType, headers?.compression) };
    });

  it('are read, and survive being written again', () => {
    expect(bodies.length).toBeGreaterThan(40);
    for (const { value, contentType } of bodies) {
      expect(codec.decode(codec.encode(value, contentType).content, contentType)).toStrictEqual(value);
    }
  });

  it('give their special values', () => {
    const values = bodies.map(({ value }) => value);
    expect(values).toContainEqual({ result: [Number.NaN, Infinity, -Infinity], error: null });
    expect(values).toContainEqual({ result: { raw: Uint8Array.of(0, 255), n: 1 }, error: null });
    expect(values).toContainEqual({ args: [], kwargs: { name: 'ナメコ', punctuation: '?' } });
  });

  it('are written byte for byte as Python wrote them, in msgpack', () => {
    const packed = bodies.filter(({ contentType }) => contentType === 'application/x-msgpack');
    expect(packed).toHaveLength(2);
    for (const { value, content, contentType } of packed)
      expect(codec.encode(value, contentType).content).toEqual(content);
  });
});

describe('content types', () => {
  it('accepts names and content types, and always the serializer', () => {
    const codec = codecWith({ serializer: 'msgpack', accept: ['json', 'application/x-yaml'] });
    for (const type of [JSON_TYPE, 'application/x-yaml', 'application/x-msgpack']) {
      expect(codec.decode(codec.encode([1], type).content, type)).toEqual([1]);
    }
  });

  it('accepts a charset and a byte order mark, and answers with the bare type', () => {
    const codec = codecWith({ serializer: 'yaml', accept: ['json'] });
    expect(codec.decode(Buffer.from('\ufeff[1]'), 'Application/JSON; charset=utf-8')).toEqual([1]);
    expect(codec.encode(1, 'application/json; charset=utf-8').contentType).toBe(JSON_TYPE);
  });

  it('refuses a missing or unaccepted type, and answers it in the configured one', () => {
    const codec = codecWith();
    expect(() => codec.decode(Buffer.from('1'), undefined)).toThrow('no content type');
    expect(() => codec.decode(Buffer.from('1'), 'a\nb')).toThrow('"a?b" is not accepted. Accepted: application/json.');
    expect(codec.encode(1, 'application/x-yaml').contentType).toBe(JSON_TYPE);
  });

  it('never takes pickle', () => {
    const type = 'application/x-python-serialize';
    expect(() => codecWith({ accept: ['pickle', type] }).decode(Buffer.from('N.'), type)).toThrow(MalformedRequest);
    expect(() => codecWith({ serializer: 'pickle' })).toThrow('never read or written');
  });

  it.each([{ serializer: 'jsno' }, { accept: ['constructor'] }, { serializers: { a: {} } }])(
    'refuses %j',
    (options) => {
      expect(() => codecWith(options)).toThrow(ConfigError);
    },
  );
});

describe('size and compression', () => {
  const codec = codecWith({ maxMessageBytes: 100 });
  const text = (bytes) => Buffer.from(`"${'a'.repeat(bytes - 2)}"`);

  it('counts bytes in both directions', () => {
    expect(codec.encode('é'.repeat(49)).content).toHaveLength(100);
    expect(() => codec.encode('é'.repeat(50))).toThrow(MessageTooLarge);
    expect(() => codec.decode(text(101), JSON_TYPE)).toThrow(MessageTooLarge);
  });

  it('inflates up to the limit and no further', () => {
    expect(codec.decode(deflateSync(text(100)), JSON_TYPE, ZLIB)).toHaveLength(98);
    expect(() => codec.decode(deflateSync(text(101)), JSON_TYPE, ZLIB)).toThrow(MessageTooLarge);
    expect(codecWith({ maxMessageBytes: Infinity }).decode(deflateSync('1'), JSON_TYPE, ZLIB)).toBe(1);
  });

  it('refuses what is not zlib', () => {
    expect(() => codec.decode(gzipSync('1'), JSON_TYPE, ZLIB)).toThrow('not valid zlib');
    expect(() => codec.decode(text(3), JSON_TYPE, 'application/x-bz2')).toThrow('"application/x-bz2" is not supported');
    expect(() => codec.decode(text(3), JSON_TYPE, Object.create(null))).toThrow(MalformedRequest);
  });
});

describe("a user's serializer", () => {
  const own = (overrides = {}) =>
    codecWith({
      serializer: 'own',
      serializers: {
        own: { contentType: 'x/own', encode: JSON.stringify, decode: (body) => JSON.parse(body), ...overrides },
      },
    });

  it('writes and reads', () => {
    expect(own().encode([1])).toEqual({ content: Buffer.from('[1]'), contentType: 'x/own', contentEncoding: 'binary' });
    expect(own().decode(Buffer.from('[1]'), 'x/own')).toEqual([1]);
  });

  it('may reuse its buffer', () => {
    const shared = new Uint8Array(1);
    const codec = own({ encode: (value) => shared.fill(value) });
    expect([codec.encode(1), codec.encode(2)].map(({ content }) => content[0])).toEqual([1, 2]);
  });

  it('fails with our errors, which do not quote the body', () => {
    expect(() => own().encode(1n)).toThrow(UnserializableValueError);
    expect(() => own({ encode: () => undefined }).encode(1)).toThrow('must return a string or a Uint8Array');
    expect(() => own().decode(Buffer.from('secret'), 'x/own')).toThrow(
      new MalformedRequest('The serializer "own" cannot read the body (SyntaxError).'),
    );
  });

  it('keeps to the depth limit', () => {
    expect(() => own().encode(nested(MAX_DEPTH + 1))).toThrow('deeper than 100');
    expect(() => own().decode(Buffer.from(JSON.stringify(nested(MAX_DEPTH + 1))), 'x/own')).toThrow('deeper than 100');
  });
});
