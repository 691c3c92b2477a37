import { readFile } from 'node:fs/promises';
import { eventHandler, service, serviceProxy } from 'maitake';
import { http, webServer, websocketHub, websocketRpc } from 'maitake/web';
import { z } from 'zod';
import { OutOfStock, orderPlaced, type orders } from './orders.js';

const PAGE = new URL('page.html', import.meta.url);

export const gateway = service(
  {
    name: 'gateway',
    dependencies: {
      web: webServer({ probes: true }),
      hub: websocketHub(),
      orders: serviceProxy<typeof orders>('orders', { errors: [OutOfStock] }),
    },
  },
  {
    page: http({
      method: 'GET',
      path: '/',
      handler: async () => new Response(await readFile(PAGE, 'utf8'), { headers: { 'content-type': 'text/html' } }),
    }),

    placeOrder: http({
      method: 'POST',
      path: '/orders',
      body: z.object({ sku: z.string().min(1).max(100) }),
      expectedErrors: [OutOfStock],
      handler: ({ body }, ctx) => ctx.deps.orders.place({ sku: body.sku }),
    }),

    watchOrders: websocketRpc({
      handler: ({ socketId }, ctx) => ctx.deps.hub.subscribe(socketId, 'orders'),
    }),

    // A broadcast handler, because each copy of the gateway has sockets of its own.
    pushOrder: eventHandler(orderPlaced, {
      type: 'broadcast',
      handler: (order, ctx) => ctx.deps.hub.broadcast('orders', 'order_placed', order),
    }),
  },
);
