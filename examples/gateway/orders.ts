import { randomUUID } from 'node:crypto';
import { event, rpc, service } from 'maitake';
import { z } from 'zod';

const IN_STOCK = ['maitake', 'nameko', 'girolle'];

export class OutOfStock extends Error {}

export const orderPlaced = event('orders', 'order_placed', z.object({ id: z.string(), sku: z.string() }));

/** Knows nothing of the web. A Python Nameko service could take its place. */
export const orders = service('orders', {
  place: rpc({
    params: { sku: z.string() },
    expectedErrors: [OutOfStock],
    async handler({ sku }, ctx) {
      if (!IN_STOCK.includes(sku)) throw new OutOfStock(`There is no ${sku}. Try ${IN_STOCK.join(', ')}.`);
      const order = { id: randomUUID(), sku };
      await ctx.events.dispatch(orderPlaced, order);
      return order;
    },
  }),
});
