import type { Memory, Sides } from './results.js';
import type { Pair, Stage } from './stage.js';
import { echo } from './workloads.js';

const flags = ['--expose-gc'];

async function heaps({ client, service }: Pair): Promise<Sides> {
  return { client: await client.ask({ command: 'heap' }), service: await service.ask({ command: 'heap' }) };
}

/** The heaps of a new pair after 100,000 and after 1,000,000 calls. */
export async function measureGrowth(stage: Stage): Promise<Memory['growth']> {
  const pair = await stage.newPair('maitake', { flags });
  const growth: Memory['growth'] = [];
  for (let calls = 100_000; calls <= 1_000_000; calls += 100_000) {
    await pair.client.ask(echo({ count: 100_000 }, 200, 32));
    if (calls === 100_000 || calls === 1_000_000) growth.push({ calls, bytes: await heaps(pair) });
  }
  return growth;
}

async function costOfHolding(pair: Pair, inFlight: number, payloadBytes: number): Promise<Sides> {
  const { client, service } = pair;
  // The calls share one text, so that the copies which are counted are Maitake's.
  const text = 'm'.repeat(payloadBytes);
  const idle = await heaps(pair);
  const hold = async (): Promise<Sides> => {
    await service.ask({ command: 'holding', count: inFlight });
    const busy = await heaps(pair);
    await service.ask({ command: 'release' });
    return busy;
  };
  const calls = client.ask({ command: 'calls', method: 'hold', count: inFlight, inFlight, cases: [[text, text]] });
  const [busy] = await Promise.all([hold(), calls]);
  return { client: busy.client - idle.client, service: busy.service - idle.service };
}

/** What calls cost while they are open: a base, then ten times the payload, then ten times the calls. */
export async function measureHeld(stage: Stage): Promise<Memory['held']> {
  const pair = await stage.newPair('maitake', { flags, workers: 2000 });
  // Code that is compiled on first use would otherwise count towards the base, and flatter the ratios.
  await pair.client.ask(echo({ count: 5000 }, 200, 32));
  await costOfHolding(pair, 200, 10_000);
  const held: Memory['held'] = [];
  for (const size of [
    { inFlight: 200, payloadBytes: 10_000 },
    { inFlight: 200, payloadBytes: 100_000 },
    { inFlight: 2000, payloadBytes: 10_000 },
  ]) {
    held.push({ ...size, bytes: await costOfHolding(pair, size.inFlight, size.payloadBytes) });
  }
  return held;
}
