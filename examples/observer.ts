import { eventHandler, service } from 'maitake';
import { signedUp } from './emitter.js';

export const observer = service('observer', {
  on_signed_up: eventHandler(signedUp, { handler: ({ name }, ctx) => ctx.log.info(`${name} signed up`) }),
});
