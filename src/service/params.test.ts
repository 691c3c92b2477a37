import fc from 'fast-check';
import { expect, test } from 'vitest';
import { z } from 'zod';
import { Signature, unchecked } from './params.js';

const call = async (signature, args, kwargs = {}) => signature.parse('f', await signature.bind('f', { args, kwargs }));

test('any split into positional and named arguments binds the same', async () => {
  const signature = new Signature({ a: unchecked(), b: unchecked(), c: unchecked() }, []);
  await fc.assert(
    fc.asyncProperty(fc.tuple(fc.jsonValue(), fc.jsonValue(), fc.jsonValue()), fc.nat(3), async ([a, b, c], split) => {
      const kwargs = Object.fromEntries(Object.entries({ a, b, c }).slice(split));
      expect(await call(signature, [a, b, c].slice(0, split), kwargs)).toEqual({ a, b, c });
    }),
  );
});

test.each([
  [[], {}, "f() missing 3 required positional arguments: 'a', 'b', and 'c'"],
  [[1, null], { d: 1 }, "f() missing 2 required positional arguments: 'b' and 'c'"],
  [[1, 2, 3, 4, 5], {}, 'f() takes from 4 to 5 positional arguments but 6 were given'],
  [[1], { a: 1 }, "f() got multiple values for argument 'a'"],
  [[1], JSON.parse('{"__proto__": {}}'), "f() got an unexpected keyword argument '__proto__'"],
  [[], { 'x\ny': 1 }, "f() got an unexpected keyword argument 'x\\ny'"],
])('refuses %j and %j as Python does', async (args, kwargs, message) => {
  const signature = new Signature({ a: z.number(), b: z.number(), c: z.number(), d: z.number().optional() }, []);
  await expect(call(signature, args, kwargs)).rejects.toThrow(message);
});

test('keeps a null that the schema accepts, and takes no argument from a prototype', async () => {
  const signature = new Signature({ a: z.null().or(z.number()).default(1), toString: z.string().default('own') }, []);
  expect(await call(signature, [null])).toEqual({ a: null, toString: 'own' });
});

test('waits for async schemas', async () => {
  const signature = new Signature({ a: z.number().refine(async (n) => n > 0, 'not positive') }, []);
  expect(await call(signature, [1])).toEqual({ a: 1 });
  await expect(call(signature, [0])).rejects.toThrow("f() got an invalid argument 'a': not positive");
});

test('keeps a sensitive value out of the message, even when its schema quotes it', async () => {
  const card = z.object({ number: z.string().length(16, { error: (issue) => `bad number ${issue.input}` }) });
  const refused = (sensitive) => call(new Signature({ card }, sensitive), [{ number: '4111' }]);
  await expect(refused([])).rejects.toThrow('4111');
  await expect(refused(['card.number'])).rejects.toHaveProperty('message', "f() got an invalid argument 'card.number'");
});

test('explains an object schema, or a non-schema, given as params', () => {
  expect(() => new Signature(z.object({}), [])).toThrow('not z.object');
  expect(() => new Signature({ a: String }, [])).toThrow('The parameter a needs a Standard Schema');
});
