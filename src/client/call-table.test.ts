import fc from 'fast-check';
import { expect, test } from 'vitest';
import { CallTable } from './call-table.js';

test('finds each waiting call and no ended one, though positions are reused', () => {
  fc.assert(
    fc.property(fc.array(fc.option(fc.nat(), { freq: 2 }), { maxLength: 40, size: 'max' }), (steps) => {
      const table = new CallTable();
      const made = [];
      const waiting = new Set();
      for (const removal of steps) {
        if (removal === null || made.length === 0) {
          made.push(table.add((id) => ({ id })));
          waiting.add(made.at(-1));
        } else {
          table.delete(made[removal % made.length]);
          waiting.delete(made[removal % made.length]);
        }
      }
      expect(made.map(({ id }) => table.get(id))).toEqual(made.map((call) => (waiting.has(call) ? call : undefined)));
      expect(new Set(table.all())).toEqual(waiting);
      expect(new Set(made.map(({ id }) => id)).size).toBe(made.length);
    }),
  );
});

test("finds nothing for another client's id, or for any other text", () => {
  const [table, other] = [new CallTable(), new CallTable()];
  table.add((id) => ({ id }));
  expect(table.get(other.add((id) => ({ id })).id)).toBeUndefined();
  fc.assert(
    fc.property(fc.oneof(fc.string(), fc.constantFrom('.0', 'length', '.-1')), (id) => table.get(id) === undefined),
  );
});
