import { connect, event, eventHandler, rpc, service, start } from 'maitake';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { z } from 'zod';
import { freshVhost, type Vhost } from '../support/broker.js';
import { eventually } from '../support/eventually.js';
import { captureLogs } from '../support/logger.js';
import { uniqueName } from '../support/names.js';
import { namekoEnvironments, startNameko } from '../support/python.js';
import { pythonFile } from './python-caller.js';

const numbers = Array.from({ length: 20 }, (_, n) => n);
let vhost: Vhost;

beforeAll(async () => {
  vhost = await freshVhost();
});
afterAll(() => vhost?.close());

/** The services of python/listeners.py. Only the auditor has another name, which a singleton must not mind. */
function twins(prefix: string, lines: string[], broadcastId = 'maitake') {
  const payload = z.object({ n: z.number() });
  const placed = event(`${prefix}_source`, 'order.placed', payload);
  const handler = ({ n }, ctx) => void lines.push(`heard ${ctx.methodName} ${n}`);
  return {
    source: service(`${prefix}_source`, {
      emit: rpc({
        params: { count: z.number() },
        async handler({ count }, ctx) {
          for (let n = 0; n < count; n++) await ctx.events.dispatch(placed, { n });
        },
      }),
    }),
    listeners: [
      service(`${prefix}_listener`, {
        pool: eventHandler(placed, { handler }),
        unreliable_pool: eventHandler(event(`${prefix}_source`, 'order.*', payload), { reliable: false, handler }),
        broadcast: eventHandler(placed, { type: 'broadcast', handler }),
        reliable_broadcast: eventHandler(placed, { type: 'broadcast', reliable: true, broadcastId, handler }),
      }),
      service(`${prefix}_maitake_auditor`, { singleton: eventHandler(placed, { type: 'singleton', handler }) }),
    ],
  };
}

function heard(output: string, handler: string) {
  const found = output.matchAll(new RegExp(`^heard ${handler} (\\d+)$`, 'gm'));
  return [...found].map(([, n]) => Number(n)).sort((a, b) => a - b);
}

async function run(services) {
  const runner = await start(services, { amqpUri: vhost.uri, logger: captureLogs() });
  onTestFinished(() => runner.stop());
}

async function emit(prefix: string) {
  const client = await connect({ amqpUri: vhost.uri, logger: captureLogs() });
  await client.call(`${prefix}_source`, 'emit', { args: [numbers.length] }).finally(() => client.close());
}

describe.each(namekoEnvironments)('%s', (environment) => {
  async function runPython(prefix: string, services: string[]) {
    const options = { environment, services, env: { PREFIX: prefix } };
    const nameko = await startNameko(pythonFile('listeners.py'), { AMQP_URI: vhost.uri }, options);
    onTestFinished(async () => void (await nameko.stop()));
    return nameko;
  }

  test.for(['Python', 'Maitake'])('events from %s reach every type of handler in both languages', async (sender) => {
    const prefix = uniqueName();
    const lines = [];
    const { source, listeners } = twins(prefix, lines);
    // The sender starts first, so that each language declares the shared queues first once.
    if (sender === 'Maitake') await run([source, ...listeners]);
    const nameko = await runPython(prefix, ['Listener', 'Auditor', ...(sender === 'Python' ? ['Source'] : [])]);
    if (sender === 'Python') await run(listeners);

    await emit(prefix);

    await eventually(() => {
      const outputs = [nameko.stdout, lines.join('\n')];
      for (const shared of ['pool', 'unreliable_pool', 'singleton']) {
        expect(heard(outputs.join('\n'), shared), shared).toEqual(numbers);
        for (const output of outputs) expect(heard(output, shared), shared).not.toEqual([]);
      }
      for (const output of outputs) {
        expect(heard(output, 'broadcast')).toEqual(numbers);
        expect(heard(output, 'reliable_broadcast')).toEqual(numbers);
      }
    });
  });

  test('Maitake takes over the events that wait for a stopped Python service', async () => {
    const prefix = uniqueName();
    const lines = [];
    const { source, listeners } = twins(prefix, lines, 'python');
    await (await runPython(prefix, ['Listener', 'Auditor'])).stop();
    await run([source]);
    await emit(prefix);

    await run(listeners);

    await eventually(() => {
      for (const reliable of ['pool', 'singleton', 'reliable_broadcast']) {
        expect(heard(lines.join('\n'), reliable), reliable).toEqual(numbers);
      }
    });
    expect(lines).toHaveLength(3 * numbers.length);
  });
});
