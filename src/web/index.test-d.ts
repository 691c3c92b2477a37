import { logger } from 'hono/logger';
import { expectTypeOf, test } from 'vitest';
import { z } from 'zod';
import { dependency, type Entrypoint, type Remote, service, timer } from '../index.js';
import { cors, http, type WebsocketHub, webServer, websocketHub, websocketRpc } from './index.js';

type InputOf<E> = E extends Entrypoint<never, infer Input> ? Input : never;

const dependencies = {
  count: dependency({ inject: () => 1 }),
  hub: websocketHub(),
  web: webServer({ middleware: [logger(), cors({ origin: '*' })], contextData: (c) => ({ a: c.req.header('a') }) }),
};

test('handlers are typed by their path, schemas and dependencies', () => {
  const site = service(
    { name: 'site', dependencies },
    {
      update: http({
        method: 'PUT',
        path: '/shops/:shop{[a-z]+}/orders/:id/:part?',
        params: { id: z.coerce.number() },
        query: { limit: z.coerce.number().default(1) },
        body: z.object({ sku: z.string(), count: z.number().default(1) }),
        handler({ params, query, body, request }, ctx) {
          expectTypeOf(params).toEqualTypeOf<{ shop: string; id: number; part?: string }>();
          expectTypeOf(query).toEqualTypeOf<{ limit: number }>();
          expectTypeOf(body).toEqualTypeOf<{ sku: string; count: number }>();
          expectTypeOf(request).toEqualTypeOf<Request>();
          expectTypeOf(ctx.deps.web.url).toEqualTypeOf<string>();
          return body.count;
        },
      }),
      bare: http({
        method: 'GET',
        path: '/',
        handler({ params, body }) {
          expectTypeOf(body).toEqualTypeOf<undefined>();
          // @ts-expect-error: the path has no such parameter
          return params.id;
        },
      }),
      join: websocketRpc({
        params: { channel: z.string() },
        handler(input, ctx) {
          expectTypeOf(input.channel).toEqualTypeOf<string>();
          expectTypeOf(input.socketId).toEqualTypeOf<string>();
          expectTypeOf(ctx.deps.hub).toEqualTypeOf<WebsocketHub>();
        },
      }),
      tick: timer({ intervalMs: 1, handler: (ctx) => expectTypeOf(ctx.deps.count).toEqualTypeOf<number>() }),
    },
  );
  const { update, join } = site.entrypoints;
  expectTypeOf<{ params: { shop: 'a'; id: 1 }; body: { sku: 'a' } }>().toExtend<InputOf<typeof update>>();
  expectTypeOf<{ body: { sku: 1 } }>().not.toExtend<InputOf<typeof update>>();
  expectTypeOf<{ channel: 'a' }>().toExtend<InputOf<typeof join>>();
  expectTypeOf<{ socketId: 'a' }>().not.toExtend<InputOf<typeof join>>();
  expectTypeOf<keyof Remote<typeof site>>().toBeNever();
});
