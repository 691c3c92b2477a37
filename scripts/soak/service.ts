// One of the soak's two service processes.
import { setTimeout as sleep } from 'node:timers/promises';
import { eventHandler, rpc, service, start, unchecked } from '../../src/index.js';
import { obey, readOrders } from './commands.js';
import { openLedger } from './ledger.js';
import { answerTo, SERVICE, ticked } from './workload.js';

class NotYet extends Error {}

const { config, ledger } = readOrders();
const noteHandled = openLedger(ledger);

// The waits keep work in flight when a fault comes, and make it finish out of order.
const soak = service(SERVICE, {
  square: rpc({ params: { id: unchecked<number>() }, handler: ({ id }) => sleep(id % 7, answerTo(id)) }),
  record: eventHandler(ticked, {
    retry: { attempts: 2, delayMs: 1000 },
    expectedErrors: [NotYet],
    async handler(id, ctx) {
      await sleep(id % 5);
      // One event in a hundred goes through the delay queue.
      if (id % 100 === 0 && !ctx.headers['x-maitake-attempt']) throw new NotYet();
      noteHandled(id);
    },
  }),
});

const runner = await start([soak], config);
await obey({ ready: () => runner.health().ready });
await runner.stop();
