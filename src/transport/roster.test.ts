import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Roster } from './roster.js';

test('holds what a list would, through any additions and removals', () => {
  fc.assert(
    fc.property(fc.array(fc.option(fc.nat(), { freq: 2 }), { maxLength: 40, size: 'max' }), (steps) => {
      const roster = new Roster();
      const places = [];
      for (const [item, removal] of steps.entries()) {
        if (removal === null || places.length === 0) places.push(roster.add(item));
        else roster.remove(places.splice(removal % places.length, 1)[0]);
        const items = places.map((place) => place.item);
        const odd = (each) => each % 2 === 1;
        expect([roster.items(), roster.size, roster.find(odd)]).toEqual([items, items.length, items.find(odd)]);
      }
    }),
  );
});
