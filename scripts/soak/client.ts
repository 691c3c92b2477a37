// The soak's client process.
import { setTimeout as sleep } from 'node:timers/promises';
import { connect, MaitakeError } from '../../src/index.js';
import { settlesWithin } from '../../src/transport/waiting.js';
import { obey, readOrders } from './commands.js';
import { openLedger } from './ledger.js';
import { type Attempts, type Tally, UNNAMED } from './report.js';
import { answerTo, SERVICE, ticked } from './workload.js';

const IN_FLIGHT = 200;
const TIMEOUT_MS = 30_000;
const HUNG_MS = TIMEOUT_MS + 5000;

const { config, ledger } = readOrders();
const noteConfirmed = openLedger(ledger);
const client = await connect({ ...config, timeoutMs: TIMEOUT_MS });
const none = (): Attempts => ({ made: 0, succeeded: 0, failed: {}, hung: 0 });
const tally: Tally = { calls: none(), events: none(), wrongAnswers: 0 };
let lanes: Promise<void>[] = [];
let paused = true;

async function attempt(attempts: Attempts, work: (id: number) => Promise<void>): Promise<void> {
  const ended = work(attempts.made++).then(
    () => attempts.succeeded++,
    (error: unknown) => {
      const name = error instanceof MaitakeError ? error.name : UNNAMED;
      if (name === UNNAMED) console.error(error);
      attempts.failed[name] = (attempts.failed[name] ?? 0) + 1;
      // A failure that comes at once must not make a busy loop.
      return sleep(100);
    },
  );
  if (!(await settlesWithin(ended, HUNG_MS))) attempts.hung++;
}

async function call(id: number): Promise<void> {
  if ((await client.call(SERVICE, 'square', { kwargs: { id } })) !== answerTo(id)) tally.wrongAnswers++;
}

async function dispatch(id: number): Promise<void> {
  await client.dispatch(ticked, id);
  noteConfirmed(id);
}

async function keepUp(): Promise<void> {
  while (!paused) await Promise.all([attempt(tally.calls, call), attempt(tally.events, dispatch)]);
}

await obey({
  ready: () => true,
  tally: () => tally,
  go(): void {
    paused = false;
    lanes = Array.from({ length: IN_FLIGHT }, keepUp);
  },
  async pause(): Promise<void> {
    paused = true;
    await Promise.all(lanes);
  },
});
await client.close();
