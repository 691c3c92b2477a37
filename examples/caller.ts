import { rpc, service, serviceProxy } from 'maitake';
import { z } from 'zod';
import type { emitter } from './emitter.js';
import type { simple } from './simple.js';

const dependencies = {
  simple: serviceProxy<typeof simple>('simple'),
  emitter: serviceProxy<typeof emitter>('emitter'),
};

export const caller = service(
  { name: 'caller', dependencies },
  {
    welcome: rpc({
      params: { name: z.string() },
      async handler({ name }, ctx) {
        await ctx.deps.emitter.sign_up({ name });
        return `${await ctx.deps.simple.hello({ name })} You are signed up.`;
      },
    }),
  },
);
