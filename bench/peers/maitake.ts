import { join } from 'node:path';
import { type Config, connect, type Dependencies, event, eventHandler, rpc, service, start } from 'maitake';
import type { Threaded } from 'maitake/threads';
import { run } from './program.js';
import type { Method, Settings, Value } from './protocol.js';
import * as work from './work.js';

function configOf({ uri, mode, workers }: Settings): Config {
  return {
    amqpUri: uri,
    maxWorkers: workers,
    delivery: mode === 'fast' ? 'fast' : 'durable',
    batchCalls: mode === 'batch',
  };
}

async function dependenciesOf({ mode, scratch, name }: Settings): Promise<Dependencies> {
  if (mode === 'threads') {
    const { threadPool } = await import('maitake/threads');
    return { pool: threadPool<typeof work>(new URL('./work.js', import.meta.url)) };
  }
  if (mode === 'tracer') {
    const { tracer } = await import('maitake/tracer');
    return { tracer: tracer({ file: join(scratch, `${name}.jsonl`) }) };
  }
  return {};
}

await run({
  async service(settings) {
    const { z } = await import('zod');
    const text = { params: { value: z.string() }, returns: z.string() };
    const bench = service(
      { name: settings.name, dependencies: await dependenciesOf(settings) },
      {
        echo: rpc({ ...text, handler: ({ value }) => value }),
        hello: rpc({ ...text, handler: ({ value }) => work.hello(value) }),
        hold: rpc({ ...text, handler: ({ value }) => work.hold(value) }),
        fibonacci: rpc({
          params: { value: z.number().int() },
          returns: z.number(),
          handler: ({ value }, ctx) => ((ctx.deps.pool as Threaded<typeof work> | undefined) ?? work).fibonacci(value),
        }),
        tally: rpc({ handler: () => work.tally }),
        count: eventHandler(event(settings.name, 'ticked', z.object({ id: z.number().int() })), {
          handler: ({ id }) => work.count(id),
        }),
      },
    );
    await start([bench], configOf(settings));
  },

  async client(settings) {
    const client = await connect(configOf(settings));
    const bench = client.service<Record<Method, (params: { value: Value }) => Value> & { tally(): work.Tally }>(
      settings.name,
    );
    return {
      call: (method, value) => bench[method]({ value }),
      dispatch: (id) => client.dispatch(settings.name, 'ticked', { id }),
      tally: () => bench.tally(),
    };
  },
});
