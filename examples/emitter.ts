import { event, rpc, service } from 'maitake';
import { z } from 'zod';

export const signedUp = event('emitter', 'signed_up', z.object({ name: z.string() }));

export const emitter = service('emitter', {
  sign_up: rpc({ params: { name: z.string() }, handler: ({ name }, ctx) => ctx.events.dispatch(signedUp, { name }) }),
});
